"""The register of libraries."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from consortium.codes.isil import parse_isil
from consortium.codes.korean import LIBRARY_TYPES, REGIONS, parse_korean_code
from consortium.core.problems import Message, Refused
from consortium.models.base import Role

if TYPE_CHECKING:
    from consortium.core.access import Actor


def _regions() -> list[tuple[str, object]]:
    return [(slug, _(name)) for slug, name in REGIONS.items()]


def _types() -> list[tuple[str, object]]:
    return [(slug, _(name)) for slug, name in LIBRARY_TYPES.items()]


def find_by_code(code: str, look_up: Callable[[str, str], "Library | None"]) -> "Library":
    """Read a code as people type it. `look_up` takes an ISIL or local code, and a branch code."""
    own, _hash, branch = code.strip().partition("#")
    if found := look_up(own, branch):
        return found
    if own.isdigit():
        korean = parse_korean_code(own)
        own, branch = korean.isil, branch or korean.branch
    if found := look_up(parse_isil(own), branch):
        return found
    raise Refused("No library is registered under the code %(code)s.", code=code)


class LibraryQuerySet(models.QuerySet["Library"]):
    def visible_to(self, actor: "Actor") -> Self:
        """The register is shared among all who are signed in."""
        return self.all() if actor.is_known else self.none()

    def operable_by(self, actor: "Actor") -> Self:
        return self.all() if actor.is_staff else self.filter(pk__in=actor.library_ids(Role.MANAGER))

    def members(self) -> Self:
        member = Library.Status.MEMBER
        return self.filter(Q(parent=None) | Q(parent__status=member), status=member)

    def gone(self) -> Self:
        return self.filter(status__in=[Library.Status.CLOSED, Library.Status.MERGED])

    def with_isil(self, isil: str) -> Self:
        """ISILs that differ only in case are one library."""
        return self.exclude(isil="").alias(key=Upper("isil")).filter(key=isil.upper())

    def by_code(self, code: str) -> "Library":
        """Find a library by ISIL, Korean code or local code, or a branch by `CODE#BRANCH`."""
        return find_by_code(code, self._under)

    def _under(self, own: str, branch: str) -> "Library | None":
        everyone = self.model.objects
        local = everyone.exclude(local_code="").alias(local=Upper("local_code"))
        holder = everyone.with_isil(own).first() or local.filter(local=own.upper()).first()
        if holder is None:
            return None
        return self.filter(
            Q(parent=holder, branch_code=branch) if branch else Q(pk=holder.pk)
        ).first()


class Library(models.Model):
    """A library, or a branch of one. Rows are never deleted: their codes are on tags."""

    class Status(models.TextChoices):
        MEMBER = "member", _("Member")
        SUSPENDED = "suspended", _("Suspended")
        NON_MEMBER = "non_member", _("Not a member")
        CLOSED = "closed", _("Closed down")
        MERGED = "merged", _("Merged into another")

    name = models.CharField(_("name"), max_length=200)
    name_en = models.CharField(_("name in English"), max_length=200, blank=True)
    isil = models.CharField("ISIL", max_length=16, blank=True)
    korean_code = models.CharField(_("Korean library code"), max_length=6, blank=True)
    local_code = models.CharField(
        _("local code"),
        max_length=20,
        blank=True,
        help_text=_("Only for a member that has no ISIL. Tags carry it in place of one."),
    )
    parent = models.ForeignKey(
        "self",
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="branches",
        verbose_name=_("branch of"),
    )
    branch_code = models.CharField(_("branch code"), max_length=20, blank=True)
    type = models.CharField(_("type"), max_length=20, choices=_types, blank=True)
    region = models.CharField(_("region"), max_length=20, choices=_regions, blank=True)
    address = models.CharField(_("address"), max_length=300, blank=True)
    phone = models.CharField(_("telephone"), max_length=100, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    website = models.URLField(_("website"), max_length=500, blank=True)
    status = models.CharField(_("membership"), max_length=12, choices=Status, default=Status.MEMBER)
    successor = models.ForeignKey(
        "self",
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="predecessors",
        verbose_name=_("successor"),
        help_text=_("Who looks after the books of a closed or merged library."),
    )

    objects = LibraryQuerySet.as_manager()

    class Meta:
        verbose_name = _("library")
        verbose_name_plural = _("libraries")
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(Upper("isil"), condition=~Q(isil=""), name="one_isil"),
            models.UniqueConstraint(
                fields=["korean_code"], condition=~Q(korean_code=""), name="one_korean_code"
            ),
            models.UniqueConstraint(
                Upper("local_code"), condition=~Q(local_code=""), name="one_local_code"
            ),
            models.UniqueConstraint(fields=["parent", "branch_code"], name="one_branch_code"),
            models.CheckConstraint(
                name="library_has_code",
                condition=(Q(parent=None, branch_code="") & ~Q(isil="", local_code=""))
                | (Q(parent__isnull=False, isil="", local_code="") & ~Q(branch_code="")),
            ),
        ]

    def __str__(self) -> str:
        return self.name_en if self.name_en and get_language() == "en" else self.name

    def get_absolute_url(self) -> str:
        return reverse("consortium:library", args=[self.pk])

    def validate_constraints(self, exclude: object = None) -> None:
        """`save_library` checks them all, once the codes are normalised, and in better words."""

    @property
    def institution(self) -> "Library":
        """The library whose ISIL or local code stands on tags: a branch's parent, else itself."""
        return self.parent or self

    @property
    def code(self) -> str:
        """The code that `by_code` takes."""
        if self.parent:
            return f"{self.parent.code}#{self.branch_code}"
        return self.isil or self.local_code

    @property
    def is_gone(self) -> bool:
        return self.status in {self.Status.CLOSED, self.Status.MERGED}

    @property
    def has_ended(self) -> bool:
        """Whether it is gone, or is a branch of a library that is."""
        return self.is_gone or self.institution.is_gone

    @property
    def heir(self) -> "Library":
        """Where this library's books belong today: the last of its successors, else itself."""
        line = [self]
        while (following := line[-1]._next_keeper()) and following not in line:
            line.append(following)
        return line[-1]

    def _next_keeper(self) -> "Library | None":
        """A branch follows its library into a merger, and leaves it its books on closing."""
        if self.successor or self.parent is None:
            return self.successor
        if self.parent.successor_id or (self.is_gone and not self.parent.is_gone):
            return self.parent
        return None

    @property
    def why_not_member(self) -> Message | None:
        """Why its people and tokens can do nothing, if that is so."""
        if self.has_ended and self.heir is not self:
            return Message("%(name)s has been succeeded by %(heir)s.", name=self, heir=self.heir)
        if self.has_ended:
            return Message("%(name)s has closed down.", name=self)
        for library in (self, self.institution):
            if library.status == self.Status.SUSPENDED:
                return Message("The membership of %(name)s is suspended.", name=library)
            if library.status == self.Status.NON_MEMBER:
                return Message("%(name)s is not a member.", name=library)
        return None

    def refuse_if_ended(self) -> None:
        """Before adding something to it. This asks the database, since a merger may be new."""
        if Library.objects.gone().filter(pk__in=[self.pk, self.parent_id or 0]).exists():
            why = Library.objects.get(pk=self.pk).why_not_member
            raise Refused("%(why)s Nothing new can be added under its name.", why=why)


class LibraryUpload(models.Model):
    """A list of libraries that waits, in preview, for staff to confirm it."""

    file = models.FileField(upload_to="library-lists/")
    name = models.CharField(max_length=255)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name

"""The physical things on a library's shelves."""

from typing import TYPE_CHECKING, NamedTuple, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.models.records import Record
from catalog.rules import barcodes
from consortium.models import Library, OwnedQuerySet, Role

if TYPE_CHECKING:
    from catalog.models.transfers import Import
    from consortium.core.access import Actor


class Part(NamedTuple):
    """A piece of a copy that gets its own tag, such as a book's CD. It may have no name."""

    ordinal: int
    name: str


class CopyQuerySet(OwnedQuerySet["Copy"]):
    is_large = True

    def owner_ids(self, actor: "Actor", role: Role | None = None) -> list[int]:
        return actor.institution_ids(role)

    def _owned_by(self, actor: "Actor", role: Role | None) -> Self:
        copies = super()._owned_by(actor, role)
        ids = actor.library_ids(role)
        if actor.is_staff or set(ids) >= set(self.owner_ids(actor, role)):
            return copies
        return copies.filter(Q(library__in=ids) | Q(branch__in=ids))

    def of_library(self, library: Library) -> Self:
        """A branch's copies, or a library's with those of its branches."""
        if library.parent_id:
            return self.filter(library=library.parent_id, branch=library)
        return self.filter(library=library)

    def of_import(self, source: "Import | int") -> Self:
        """The copies that this import was the first or the latest to list."""
        return self.filter(Q(first_import=source) | Q(last_import=source))


class Copy(models.Model):
    MAX_PARTS = 255  # ISO 28560 counts no further

    class Status(models.TextChoices):
        AVAILABLE = "available", pgettext_lazy("copy", "Available")
        ON_LOAN = "on_loan", pgettext_lazy("copy", "On loan")
        NOT_LENDABLE = "not_lendable", pgettext_lazy("copy", "Not lendable")
        LOST = "lost", pgettext_lazy("copy", "Lost")
        WITHDRAWN = "withdrawn", pgettext_lazy("copy", "Withdrawn")

    # The owner is never a branch: barcodes are unique under the code that tags carry.
    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="copies", verbose_name=_("library")
    )
    branch = models.ForeignKey(
        Library,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("branch"),
    )
    # A copy may be tagged before it is catalogued.
    record = models.ForeignKey(
        Record,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="copies",
        verbose_name=_("record"),
    )
    barcode = models.CharField(_("barcode"), max_length=barcodes.MAX_LENGTH)
    call_number = models.CharField(_("call number"), max_length=255, blank=True)
    location = models.CharField(_("shelf location"), max_length=255, blank=True)
    volume = models.CharField(_("volume"), max_length=255, blank=True)
    copy_number = models.CharField(_("copy number"), max_length=255, blank=True)
    item_type = models.CharField(_("item type"), max_length=255, blank=True)
    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.AVAILABLE)
    part_count = models.PositiveSmallIntegerField(
        _("number of parts"),
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_PARTS)],
        help_text=_("Each part gets its own tag. A book with a CD has two."),
    )
    part_names = models.JSONField(_("names of the parts"), default=list, blank=True)
    already_tagged = models.BooleanField(
        _("tagged already"),
        default=False,
        help_text=_("It has a tag that was made elsewhere, and needs no new one."),
    )

    # Only the owner sees these.
    price = models.CharField(_("price"), max_length=255, blank=True)
    donor = models.CharField(_("donor"), max_length=255, blank=True)
    note = models.TextField(_("note"), blank=True)
    columns = models.JSONField(_("other columns of the upload"), default=dict, blank=True)

    first_import = models.ForeignKey(
        "catalog.Import", on_delete=models.PROTECT, null=True, editable=False, related_name="+"
    )
    last_import = models.ForeignKey(
        "catalog.Import", on_delete=models.PROTECT, null=True, editable=False, related_name="+"
    )

    objects = CopyQuerySet.as_manager()
    unversioned = ("last_import",)

    class Meta:
        verbose_name = pgettext_lazy("of a book", "copy")
        verbose_name_plural = _("copies")
        ordering = ["pk"]
        indexes = [
            models.Index(fields=["barcode"], name="copy_barcode"),
            models.Index(fields=["status"], condition=~Q(status="available"), name="copy_away"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["library", "barcode"], name="one_copy_a_barcode"),
            models.CheckConstraint(condition=Q(part_count__gte=1), name="copy_has_a_part"),
        ]

    def __str__(self) -> str:
        return self.barcode

    def get_absolute_url(self) -> str:
        return reverse("catalog:copy", args=[self.pk])

    @property
    def title(self) -> str:
        return self.record.title if self.record else ""

    @property
    def home(self) -> Library:
        """Where it is shelved: its branch, else its library."""
        return self.branch or self.library

    @property
    def parts(self) -> list[Part]:
        names = [*self.part_names, *[""] * self.part_count]
        return [Part(n + 1, names[n]) for n in range(self.part_count)]

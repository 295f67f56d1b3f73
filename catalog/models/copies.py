"""The physical things on a library's shelves."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Case, F, Q, Value, When
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.models.records import Record
from catalog.models.status import FACTS, Status, _Differs, _StatusField, derived_status
from catalog.rules import barcodes
from consortium.models import Library, OwnedQuerySet, Role

if TYPE_CHECKING:
    from catalog.models.transfers import Import
    from consortium.core.access import Actor

# Who last spoke of a copy, and when. A change in these alone is no change of the copy.
_PROVENANCE = frozenset(
    (
        *("first_import", "last_import", "member_status_import", "member_status_at"),
        *("withdrawn_as_missing", "edited_at", "edited_fields"),
    )
)
# `save()` never writes these back, since they may have changed since they were read.
_NOT_SAVED = (
    *("member_status", "member_status_import", "member_status_at", "withdrawn_as_missing"),
    *("away_since", "away_loan", "lost_on_loan_at", "lost_loan", "edited_at", "updated_at"),
    "edited_fields",
)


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

    def write(self, **values: Any) -> int:
        """Set columns for an import or a loan. `status` and `updated_at` follow by themselves."""
        if "status" in values:
            raise TypeError("The status is derived. Write the fact that it follows from.")
        return self._write(_expressions(values), ["updated_at"])

    def update(self, **values: Any) -> int:
        """Edit by hand. A `status` is the member's word, unless it only repeats what is shown."""
        new = _expressions(values)
        if (word := new.pop("status", None)) is not None:
            said = {
                "member_status": word,
                "member_status_import": None,
                "member_status_at": timezone.now(),
                "withdrawn_as_missing": None,
                "lost_on_loan_at": None,
                "lost_loan": None,
            }
            is_news = _Differs(F("status"), word)
            new = {n: _only_if(is_news, n, value) for n, value in _expressions(said).items()} | new
        return self._write(new, ["updated_at", "edited_at"])

    def _write(self, new: dict[str, Any], stamps: Iterable[str]) -> int:
        if changes := [_Differs(F(name), new[name]) for name in new if name not in _PROVENANCE]:
            is_changed = Q(*changes, _connector=Q.OR)
            now = Value(timezone.now())
            new = {name: _only_if(is_changed, name, now) for name in stamps} | new
        if not new.keys().isdisjoint(FACTS):
            new["status"] = derived_status(**new)
        return super().update(**new)

    def bulk_create(self, objs: Iterable["Copy"], *args: Any, **kwargs: Any) -> list["Copy"]:
        copies = list(objs)
        for copy in copies:
            copy._begin()
        return super().bulk_create(copies, *args, **kwargs)


def _field(name: str) -> Any:
    return Copy._meta.get_field(name)


def _expressions(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values as SQL expressions, under the names of their fields."""
    found = {}
    for name, value in values.items():
        field = _field(name)
        if isinstance(value, models.Model):
            value = value.prepare_database_save(field)
        is_sql = hasattr(value, "resolve_expression")
        found[field.name] = value if is_sql else Value(value, output_field=field)
    return found


def _only_if(condition: Any, name: str, value: Any) -> Case:
    return Case(When(condition, then=value), default=F(name), output_field=_field(name))


class Copy(models.Model):
    MAX_PARTS = 255  # ISO 28560 counts no further

    Status = Status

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
    # Derived from the member's word and from what loans know. To assign it is to edit by hand.
    status = _StatusField(_("status"), max_length=12, choices=Status, default=Status.AVAILABLE)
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

    # The columns below allow NULL so that SQLite could add them without remaking the table.
    # The member's own word, which every copy has. Without an import, it was given by hand.
    member_status = models.CharField(  # noqa: DJ001
        _("The library says"), max_length=12, choices=Status, null=True, editable=False
    )
    member_status_import = models.ForeignKey(
        "catalog.Import",
        on_delete=models.DO_NOTHING,  # an import that has run is never deleted
        db_constraint=False,
        db_index=False,
        null=True,
        editable=False,
        related_name="+",
    )
    member_status_at = models.DateTimeField(null=True, editable=False)
    # Nobody said "withdrawn": a full export lacked it. It comes back when a file lists it.
    withdrawn_as_missing = models.BooleanField(null=True, editable=False)

    # What loans know, each with the number of its loan.
    away_since = models.DateTimeField(null=True, editable=False)
    away_loan = models.CharField(max_length=30, null=True, editable=False)  # noqa: DJ001
    lost_on_loan_at = models.DateTimeField(null=True, editable=False)
    lost_loan = models.CharField(max_length=30, null=True, editable=False)  # noqa: DJ001

    edited_at = models.DateTimeField(null=True, editable=False)  # by hand
    # The fields that hold a value given by hand, which no file has given since.
    edited_fields = models.JSONField(null=True, editable=False)
    updated_at = models.DateTimeField(_("last changed"), null=True, editable=False)

    objects = CopyQuerySet.as_manager()

    # An import that only lists the copy again makes no open form stale.
    unversioned = (*_PROVENANCE, "away_since", "away_loan", "lost_on_loan_at", "lost_loan")
    _status_is_assigned: bool

    class Meta:
        verbose_name = pgettext_lazy("of a book", "copy")
        verbose_name_plural = _("copies")
        ordering = ["pk"]
        indexes = [
            models.Index(fields=["barcode"], name="copy_barcode"),
            models.Index(fields=["status"], condition=~Q(status="available"), name="copy_away"),
            models.Index(fields=["updated_at", "id"], name="copy_by_change"),
            # The condition keeps SQLite from taking it for queries that only name the library.
            models.Index(
                fields=["library", "updated_at", "id"],
                condition=Q(updated_at__isnull=False),
                name="copy_of_library_by_change",
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["library", "barcode"], name="one_copy_a_barcode"),
            models.CheckConstraint(condition=Q(part_count__gte=1), name="copy_has_a_part"),
        ]

    def __str__(self) -> str:
        return self.barcode

    def save(self, *args: Any, **kwargs: Any) -> None:
        is_new = self.pk is None
        self._begin()
        super().save(*args, **kwargs)
        if not is_new:
            self.refresh_from_db(fields=["status", *_NOT_SAVED])
        self._status_is_assigned = False

    def get_absolute_url(self) -> str:
        return reverse("catalog:copy", args=[self.pk])

    @classmethod
    def from_db(cls, *args: Any, **kwargs: Any) -> Self:
        copy = super().from_db(*args, **kwargs)
        copy._status_is_assigned = False
        return copy

    def refresh_from_db(self, using: Any = None, fields: Any = None, *args: Any, **kw: Any) -> None:
        super().refresh_from_db(using, fields, *args, **kw)
        if fields is None or "status" in fields:
            self._status_is_assigned = False

    def _begin(self) -> None:
        """A new copy's status is the member's word, and no loan knows of it yet."""
        if self.pk is None or (self._state.adding and self.member_status is None):
            now = timezone.now()
            self.member_status, self.member_status_at = self.status, now
            self.withdrawn_as_missing = None
            self.away_since = self.away_loan = self.lost_on_loan_at = self.lost_loan = None
            self.updated_at = self.updated_at or now
            self._status_is_assigned = self.pk is not None

    def _do_update(self, base_qs: Any, using: Any, pk_val: Any, values: Any, *_: Any) -> bool:  # type: ignore[override]
        """Send the UPDATE of `save()` through `CopyQuerySet.update`."""
        given = {field.name: value for field, _, value in values if field.name not in _NOT_SAVED}
        if not self._status_is_assigned:
            given.pop("status", None)
        row = Copy.objects.using(using).filter(pk=pk_val)
        if (stored := row.values("pk", *given).first()) is None:
            return False
        # Each column in the statement costs a comparison in SQL, so only those that differ go.
        row.update(**{name: value for name, value in given.items() if value != stored[name]})
        return True

    @property
    def status_is_from_loan(self) -> bool:
        return self.status != self.member_status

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

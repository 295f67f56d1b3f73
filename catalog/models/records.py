"""Each library's bibliographic records, and the groups that make them one union catalog."""

from functools import cached_property
from typing import TYPE_CHECKING, Self

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from catalog import marc
from catalog.indexing.text import KEY_LENGTH
from consortium.models import Library, OwnedQuerySet, Role, Singleton

if TYPE_CHECKING:
    from consortium.core.access import Actor

#: Raise it in a release that derives other columns or search words from the same record.
RULES_VERSION = 2


class CatalogSettings(Singleton):
    search_is_public = models.BooleanField(
        _("Anyone may search the catalog"),
        default=True,
        help_text=_("If not, search, title pages and SRU are only for those who are signed in."),
    )

    class Meta:
        verbose_name = _("catalog settings")


class UnionGroup(models.Model):
    """The records, of any library, that describe one edition."""

    versioned_with = ("records",)

    class Meta:
        verbose_name = pgettext_lazy("union catalog", "title")

    def __str__(self) -> str:
        return str(self.representative or self.pk)

    def get_absolute_url(self) -> str:
        return reverse("catalog:title", args=[self.pk])

    @cached_property
    def representative(self) -> "Record | None":
        """The oldest record, which speaks for the group."""
        return self.records.order_by("pk").first()


class RecordQuerySet(OwnedQuerySet["Record"]):
    def visible_to(self, actor: "Actor") -> Self:
        """Records are shared. What they hold of copies is not: see `Record.entry_for`."""
        return self.all()

    def owner_ids(self, actor: "Actor", role: Role | None = None) -> list[int]:
        """A library and its branches keep one catalog."""
        return actor.institution_ids(role)

    def outdated(self) -> Self:
        """Those whose columns and search words an earlier release derived."""
        return self.filter(models.Q(derived_by=None) | models.Q(derived_by__lt=RULES_VERSION))

    def with_isbn(self, isbn: str, *, sets: bool = True) -> Self:
        """The records that carry these 13 digits, as their own ISBN or as their set's."""
        carriers = RecordIsbn.objects.filter(isbn=isbn)
        return self.filter(
            pk__in=(carriers if sets else carriers.filter(of_set=False)).values("record")
        )


class Record(models.Model):
    """A record as its library gave it. The descriptive columns are derived from `data`."""

    class Source(models.TextChoices):
        MARC = "marc", _("MARC file")
        SHEET = "sheet", _("Spreadsheet")
        HAND = "hand", _("Catalogued here")

    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="records", verbose_name=_("library")
    )
    group = models.ForeignKey(UnionGroup, on_delete=models.PROTECT, related_name="records")
    # Staff chose the group, so a later change to the record does not move it.
    pinned = models.BooleanField(default=False)
    first_import = models.ForeignKey(
        "catalog.Import", on_delete=models.PROTECT, null=True, blank=True, related_name="records"
    )
    source = models.CharField(max_length=5, choices=Source)
    # These two are of the record as last imported, so the same file again leaves edits alone.
    identity = models.CharField(max_length=80)
    fingerprint = models.CharField(max_length=32)
    version = models.PositiveIntegerField(default=1)
    updated_at = models.DateTimeField(_("last changed"), default=timezone.now)
    # What a list of titles gives in place of barcodes.
    stated_copies = models.PositiveIntegerField(default=0)
    # The `RULES_VERSION` behind the columns below. The first release noted none.
    derived_by = models.PositiveSmallIntegerField(null=True, editable=False)

    year = models.PositiveSmallIntegerField(_("year"), null=True, blank=True)
    language = models.CharField(_("language"), max_length=3, blank=True)
    main_class = models.CharField(max_length=4, blank=True)
    title_key = models.CharField(max_length=KEY_LENGTH, blank=True)
    author_key = models.CharField(max_length=KEY_LENGTH, blank=True)
    match_key = models.CharField(max_length=16, blank=True)
    control_number = models.TextField(_("control number"), blank=True)
    title = models.TextField(pgettext_lazy("of a book", "title"), blank=True)
    volume = models.TextField(_("volume"), blank=True)
    author = models.TextField(_("author"), blank=True)
    responsibility = models.TextField(_("statement of responsibility"), blank=True)
    publisher = models.TextField(_("publisher"), blank=True)
    edition = models.TextField(pgettext_lazy("statement", "edition"), blank=True)
    isbn = models.CharField("ISBN", max_length=13, blank=True)
    class_number = models.TextField(_("class number"), blank=True)
    class_scheme = models.CharField(max_length=5, blank=True)
    marc_type = models.CharField(max_length=2, blank=True)
    material = models.CharField(max_length=12, blank=True)

    dialect = models.CharField(max_length=8)
    encoding = models.CharField(max_length=16)
    data = models.BinaryField()

    objects = RecordQuerySet.as_manager()
    unversioned = ("derived_by",)

    class Meta:
        verbose_name = _("record")
        verbose_name_plural = _("records")
        ordering = ["pk"]
        indexes = [
            models.Index(fields=["title_key"], name="record_title"),
            models.Index(fields=["author_key"], name="record_author"),
            models.Index(fields=["match_key"], name="record_match"),
            models.Index(fields=["derived_by"], name="record_rules"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["library", "identity"], name="one_record_an_identity")
        ]

    def __str__(self) -> str:
        return self.title or gettext("[No title]")

    def get_absolute_url(self) -> str:
        return reverse("catalog:title", args=[self.group_id])

    @property
    def is_outdated(self) -> bool:
        return (self.derived_by or 0) < RULES_VERSION

    @property
    def entry(self) -> marc.Entry:
        """The whole record, with the prices and notes of its copies."""
        return marc.load(self.data, self.encoding, self.dialect)

    def entry_for(self, actor: "Actor") -> marc.Entry:
        """The record as this actor may see it."""
        return self.entry if actor.can(None, self.library_id) else marc.public(self.entry)


class RecordIsbn(models.Model):
    record = models.ForeignKey(Record, on_delete=models.CASCADE, related_name="isbns")
    isbn = models.CharField(max_length=13)
    of_set = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["isbn"], name="record_isbn")]

    def __str__(self) -> str:
        return self.isbn


class SearchEntry(models.Model):
    """A record's search tokens. The database keeps its own full-text index in step with them."""

    record = models.OneToOneField(
        Record, on_delete=models.CASCADE, primary_key=True, related_name="+"
    )
    tokens = models.TextField()

    def __str__(self) -> str:
        return self.tokens

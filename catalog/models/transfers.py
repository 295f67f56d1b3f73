"""Files on their way into and out of the catalog."""

from datetime import datetime

from django.db import models
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.models.copies import Copy
from catalog.models.records import Record
from consortium.models import Job, Library, OwnedQuerySet


class ImportQuerySet(OwnedQuerySet["Import"]):
    pass


class Import(models.Model):
    class State(models.TextChoices):
        PREVIEW = "preview", _("In preview")
        IMPORTING = "importing", _("Importing")
        DONE = "done", _("Imported")
        STOPPED = "stopped", _("Stopped partway")
        UNDOING = "undoing", _("Being undone")
        UNDONE = "undone", _("Undone")

    # If this is a branch, the copies are its parent's, shelved at the branch.
    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="imports", verbose_name=_("library")
    )
    name = models.CharField(_("name"), max_length=255)
    file = models.FileField(upload_to="imports/%Y/%m/", max_length=255, blank=True)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.PREVIEW)
    created_by = models.CharField(_("started by"), max_length=200)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    # The latest of its check, the import itself and its undoing.
    job = models.ForeignKey(Job, on_delete=models.SET_NULL, null=True, related_name="+")

    # What the user chose. Empty means "detect".
    encoding = models.CharField(_("encoding"), max_length=40, blank=True)
    dialect = models.CharField(_("kind of MARC"), max_length=8, blank=True)
    mapping = models.JSONField(default=dict, blank=True)
    status_words = models.JSONField(default=dict, blank=True)
    headed = models.BooleanField(_("The table has a header row"), default=True)
    already_tagged = models.BooleanField(
        _("These copies are tagged already"),
        default=False,
        help_text=_("They will not be counted among the copies that need a tag."),
    )
    withdraw_missing = models.BooleanField(
        _("This is a full export: withdraw the copies that it lacks"),
        default=False,
        help_text=_("The preview shows which copies would be withdrawn."),
    )
    keep_on_loan = models.BooleanField(
        _("Do not withdraw copies that are on loan"),
        default=False,
        help_text=_("For a system whose export leaves out the books that are lent."),
    )
    replace_edits = models.BooleanField(
        _("Replace edits made by hand"),
        default=False,
        help_text=_("Otherwise records and copies keep what was corrected in Jangseo."),
    )
    keep_statuses = models.BooleanField(
        _("Keep statuses that were set by hand"),
        default=False,
        help_text=_("Otherwise the file's status counts, as the library's latest word."),
    )

    # An upload by hand starts from its library's layout for such files, and leaves its own there.
    by_hand = models.BooleanField(default=False, editable=False)
    recalled = models.JSONField(default=dict, editable=False)  # what the layout gave it

    # For one library's part of a file: the import of the library for which the file was sent.
    whole = models.ForeignKey(
        "self", on_delete=models.CASCADE, null=True, editable=False, related_name="parts"
    )
    # The other libraries that the file may write to. If null, those of whoever imports it.
    shared_with = models.JSONField(null=True, editable=False)
    library_names = models.JSONField(null=True, editable=False)  # codes, by the file's names
    # The feed that brought the file, and when the file was made. Empty for an upload by hand.
    sender = models.CharField(max_length=100, blank=True, editable=False)
    as_of = models.DateTimeField(null=True, editable=False)

    preview = models.JSONField(default=dict)
    # In preview, what importing would do; afterwards, what it did. Empty until that is known.
    totals = models.JSONField(default=dict)
    # Once an undoing has begun, nothing refuses it any more.
    undo_begun = models.BooleanField(default=False, editable=False)

    objects = ImportQuerySet.as_manager()

    class Meta:
        verbose_name = pgettext_lazy("noun", "import")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("catalog:import", args=[self.pk])

    @property
    def overtaken_by(self) -> "Import | None":
        """While this waits in preview: a newer file that has been imported."""
        return self.newer().order_by("pk").last() if self.state == Import.State.PREVIEW else None

    @property
    def moment(self) -> datetime:
        """As of when the file speaks."""
        return self.as_of or (self.whole or self).created_at

    def newer(self) -> models.QuerySet["Import"]:
        """The library's imports of later files, which have run and are not undone."""
        owner = self.library.institution
        own = Import.objects.filter(models.Q(library=owner) | models.Q(library__parent=owner))
        ran = own.exclude(state__in=[Import.State.PREVIEW, Import.State.UNDONE])
        moment = Coalesce("as_of", "whole__created_at", "created_at")
        return ran.alias(at=moment).filter(at__gt=self.moment)


class ImportIssue(models.Model):
    """A row or record that was refused, with its bytes, or one that was taken with a warning."""

    source = models.ForeignKey(Import, on_delete=models.CASCADE, related_name="issues")
    row = models.PositiveIntegerField(_("row"), null=True)
    refused = models.BooleanField()
    reason = models.JSONField(_("reason"))
    cells = models.JSONField(default=list)
    offset = models.PositiveBigIntegerField(null=True)
    data = models.BinaryField(default=b"")

    class Meta:
        ordering = ["row", "pk"]

    def __str__(self) -> str:
        return f"{self.source_id}:{self.row}"


class ImportChange(models.Model):
    """What an import overwrote in one record or one copy, kept so that it can be undone.

    What it only listed again shares a row, whose `copies` or `records` holds their keys.
    """

    source = models.ForeignKey(Import, on_delete=models.CASCADE, related_name="changes")
    record = models.ForeignKey(Record, on_delete=models.CASCADE, null=True, related_name="+")
    copy = models.ForeignKey(Copy, on_delete=models.CASCADE, null=True, related_name="+")
    before = models.JSONField()
    after = models.JSONField(default=dict)
    data = models.BinaryField(default=b"")
    copies = models.JSONField(null=True)
    records = models.JSONField(null=True)
    # For a row that was made out of another: that one's key, which gives its place in time.
    origin = models.PositiveBigIntegerField(null=True)
    # The fields that someone has changed by hand since.
    edited = models.JSONField(null=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["source"], condition=models.Q(copies__isnull=False), name="shared_changes"
            )
        ]

    def __str__(self) -> str:
        return f"{self.source_id}:{self.record_id or self.copy_id}"

    @property
    def turn(self) -> int:
        """Orders the changes of one copy as they happened."""
        return self.origin or self.pk


class ImportRemnant(models.Model):
    """A copy or record that undoing an import kept, in whole or in part, and why."""

    class Kind(models.TextChoices):
        COPY = "copy"
        RECORD = "record"

    class Cause(models.TextChoices):
        EDITED = "edited"
        INHERITED = "inherited"
        IN_USE = "in_use"

    source = models.ForeignKey(
        Import, on_delete=models.CASCADE, related_name="remnants", db_index=False
    )
    kind = models.CharField(max_length=6, choices=Kind)
    object_id = models.PositiveBigIntegerField()
    name = models.TextField()  # its barcode or title at the time
    cause = models.CharField(max_length=10, choices=Cause)
    reason = models.JSONField(_("reason"))

    class Meta:
        ordering = ["kind", "object_id"]
        constraints = [
            models.UniqueConstraint(fields=["source", "kind", "object_id"], name="one_remnant_each")
        ]

    def __str__(self) -> str:
        return self.name


class ExportQuerySet(OwnedQuerySet["Export"]):
    pass


class Export(models.Model):
    """A library's records as one file, with what its format could not hold."""

    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="+", verbose_name=_("library")
    )
    format = models.CharField(_("format"), max_length=20)
    encoding = models.CharField(_("encoding"), max_length=16, blank=True)
    file = models.FileField(upload_to="exports/", max_length=255, blank=True)
    records = models.PositiveIntegerField(_("records"), default=0)
    loss_count = models.PositiveIntegerField(default=0)
    losses = models.JSONField(default=list)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    job = models.ForeignKey(Job, on_delete=models.SET_NULL, null=True, related_name="+")

    objects = ExportQuerySet.as_manager()

    class Meta:
        verbose_name = pgettext_lazy("noun", "export")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.library.code} {self.format}"

    def get_absolute_url(self) -> str:
        return reverse("catalog:export", args=[self.pk])

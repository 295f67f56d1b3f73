"""Issuing for much of the catalog at once."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Record
from consortium.models import Job, Library
from resolver.models.base import StaffQuerySet
from resolver.models.prefixes import Prefix


class BulkIssue(models.Model):
    class Kind(models.TextChoices):
        EDITION = "edition", _("One for each edition")
        COPY = "copy", _("One for each copy")

    class Step(models.TextChoices):
        PREVIEW = "preview", _("Preview")
        ISSUE = "issue", _("Issuing")
        PUBLISH = "publish", _("Publishing")

    prefix = models.ForeignKey(
        Prefix, on_delete=models.PROTECT, related_name="+", verbose_name=_("prefix")
    )
    library = models.ForeignKey(
        Library,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("library"),
    )
    kind = models.CharField(_("identifiers"), max_length=8, choices=Kind, default=Kind.EDITION)
    publish = models.BooleanField(
        _("publish at once"),
        default=True,
        help_text=_("Otherwise they are reserved, and can be published together later."),
    )

    step = models.CharField(_("step"), max_length=8, choices=Step, editable=False)
    job = models.ForeignKey(Job, on_delete=models.SET_NULL, null=True, editable=False)
    # In a preview, what would happen.
    issued = models.PositiveIntegerField(_("new identifiers"), default=0, editable=False)
    known = models.PositiveIntegerField(_("have one already"), default=0, editable=False)
    skipped = models.PositiveIntegerField(_("cannot have one"), default=0, editable=False)
    samples = models.JSONField(default=list, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    objects = StaffQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return _("Bulk issue %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("resolver:bulk", args=[self.pk])

    @property
    def is_done(self) -> bool:
        """Whether the current step has come to its end."""
        return self.job is None or self.job.state == Job.State.DONE


class Skip(models.Model):
    """A record or a copy that gets no identifier, and why."""

    bulk_issue = models.ForeignKey(BulkIssue, on_delete=models.CASCADE, related_name="skips")
    record = models.ForeignKey(Record, on_delete=models.SET_NULL, null=True, related_name="+")
    library = models.ForeignKey(Library, on_delete=models.PROTECT, related_name="+")
    # The record's control number, or the copy's accession number.
    number = models.TextField()
    title = models.TextField()
    reason = models.JSONField()

    objects = StaffQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.title

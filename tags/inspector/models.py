"""A file of tag dumps, and what was found on each."""

from urllib.parse import urlencode

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy
from consortium.models import Job, Library, OwnedQuerySet
from tags.models import Batch
from tags.profiles.models import ProfileVersion


class InspectionQuerySet(OwnedQuerySet["Inspection"]):
    pass


class Inspection(models.Model):
    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="+", verbose_name=_("library")
    )
    name = models.CharField(_("name"), max_length=255)
    file = models.FileField(upload_to="inspections/")
    version = models.ForeignKey(
        ProfileVersion, on_delete=models.PROTECT, related_name="+", verbose_name=_("tag profile")
    )
    block_size = models.PositiveSmallIntegerField(default=4)
    # The reading of the file, and later its conversion.
    job = models.ForeignKey(Job, on_delete=models.SET_NULL, null=True, related_name="+")
    is_read = models.BooleanField(default=False)
    batch = models.ForeignKey(Batch, on_delete=models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    objects = InspectionQuerySet.as_manager()

    class Meta:
        verbose_name = _("inspection")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("inspector:inspection", args=[self.pk])

    @property
    def is_converted(self) -> bool:
        return self.batch is not None and self.batch.state != Batch.State.CANCELLED


class InspectedTag(models.Model):
    class Verdict(models.TextChoices):
        CONFORMING = "conforming", _("Conforms")
        BREACHING = "breaching", _("Breaches the profile")
        BLANK = "blank", _("Blank chip")
        UNREADABLE = "unreadable", _("Unreadable")

    inspection = models.ForeignKey(Inspection, on_delete=models.CASCADE, related_name="tags")
    row = models.PositiveIntegerField(_("row"))
    typed = models.JSONField()  # the row's hex, by the names in `dumps.FIELDS`
    verdict = models.CharField(_("verdict"), max_length=10, choices=Verdict)
    encoding = models.CharField(_("tag format"), max_length=10, blank=True)
    item_id = models.CharField(_("item identifier"), max_length=255, blank=True)
    owner = models.CharField(_("owner on the tag"), max_length=255, blank=True)
    copy = models.ForeignKey(Copy, on_delete=models.SET_NULL, null=True, related_name="+")
    findings = models.JSONField(_("findings"), default=list)  # the breaches, or why it is unread

    class Meta:
        ordering = ["inspection_id", "row"]
        constraints = [models.UniqueConstraint(fields=["inspection", "row"], name="one_tag_a_row")]

    def __str__(self) -> str:
        return f"{self.row}: {self.item_id}"

    def get_absolute_url(self) -> str:
        inspection = self.inspection
        chosen = {"profile": inspection.version.profile.slug, "block_size": inspection.block_size}
        return f"{reverse('inspector:inspect')}?{urlencode(self.typed | chosen)}"

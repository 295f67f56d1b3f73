"""Results that a library uploads after encoding a downloaded batch elsewhere."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from consortium.core.wording import say
from consortium.models import Job, OwnedQuerySet
from tags.models.batches import Batch


class ResultFileQuerySet(OwnedQuerySet["ResultFile"]):
    library_path = "batch__library"


class ResultFile(models.Model):
    batch = models.ForeignKey(Batch, on_delete=models.CASCADE, related_name="result_files")
    name = models.CharField(_("name"), max_length=255)
    file = models.FileField(upload_to="tag-results/%Y/%m/", max_length=255)
    job = models.ForeignKey(Job, on_delete=models.SET_NULL, null=True, related_name="+")
    totals = models.JSONField(default=dict)  # labels by the state they went to, and "unchanged"
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    objects = ResultFileQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("tags:result-file", args=[self.pk])


class ResultProblem(models.Model):
    """A row of a result file that was not taken."""

    file = models.ForeignKey(ResultFile, on_delete=models.CASCADE, related_name="problems")
    row = models.PositiveIntegerField(_("row"))
    reason = models.JSONField(_("reason"))

    class Meta:
        ordering = ["row", "pk"]

    def __str__(self) -> str:
        return say(self.reason)

"""How a library's own files are read, as its people last chose."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from consortium.models import Library, OwnedQuerySet


class ImportLayoutQuerySet(OwnedQuerySet["ImportLayout"]):
    pass


class ImportLayout(models.Model):
    """The choices for uploads by hand that have these headers. MARC files have none."""

    library = models.ForeignKey(
        Library, on_delete=models.CASCADE, related_name="+", verbose_name=_("library")
    )
    key = models.CharField(max_length=64)  # a digest of the headers
    headers = models.JSONField(default=list)
    encoding = models.CharField(_("encoding"), max_length=40, blank=True)
    mapping = models.JSONField(default=dict, blank=True)
    status_words = models.JSONField(default=dict, blank=True)
    name = models.CharField(_("name"), max_length=255)  # of the file that they were chosen for
    updated_at = models.DateTimeField(auto_now=True)

    objects = ImportLayoutQuerySet.as_manager()

    class Meta:
        verbose_name = _("remembered choices")
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(fields=["library", "key"], name="one_layout_each")]

    def __str__(self) -> str:
        return self.name

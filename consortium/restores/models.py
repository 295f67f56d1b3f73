from typing import Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _


class RestoreQuerySet(models.QuerySet["Restore"]):
    def holding(self) -> Self:
        return self.filter(released_at=None)

    def unfinished(self) -> Self:
        return self.filter(finished_at=None)


class Restore(models.Model):
    """One restore from an archive. Until it is released, it holds the installation."""

    backed_up_at = models.DateTimeField(_("backup made"))
    restored_at = models.DateTimeField(_("restored"), default=timezone.now)
    # The fewest numbers that each series skips.
    margin = models.PositiveBigIntegerField()
    # By series: the last number that the replaced database had given out.
    replaced = models.JSONField(default=dict)
    # By series: the last number known to be given out, and the last one skipped.
    skipped = models.JSONField(default=dict)
    # The ids of the libraries that have looked for tags made after the backup.
    tags_checked = models.JSONField(default=list)
    # When the apps had raised their doubts and skipped their numbers.
    finished_at = models.DateTimeField(null=True)
    released_at = models.DateTimeField(_("released"), null=True)
    released_by = models.CharField(_("released by"), max_length=200, blank=True)

    objects = RestoreQuerySet.as_manager()

    class Meta:
        verbose_name = _("restore")
        ordering = ["-pk"]

    def __str__(self) -> str:
        when = f"{timezone.localtime(self.backed_up_at):%Y-%m-%d %H:%M}"
        return gettext("Backup of %(when)s") % {"when": when}

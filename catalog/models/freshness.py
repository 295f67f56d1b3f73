"""How fresh a library's holdings are."""

from collections.abc import Iterable
from datetime import datetime

from django.db import models
from django.db.models import Max

from catalog.models.transfers import Import
from consortium.models import Library


class FreshnessQuerySet(models.QuerySet["Freshness"]):
    def as_of(self, library_ids: Iterable[int]) -> dict[int, datetime]:
        """By library or branch, the time of the newest file whose import is not undone."""
        standing = self.filter(library__in=set(library_ids), source__state=Import.State.DONE)
        return dict(standing.values_list("library").annotate(Max("at")))


class Freshness(models.Model):
    """An import spoke for a library or branch, as of a time. The same file again moves it on."""

    source = models.ForeignKey(Import, on_delete=models.CASCADE, related_name="freshness")
    library = models.ForeignKey(Library, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField()

    objects = FreshnessQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.source_id}:{self.library_id}"

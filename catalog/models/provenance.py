"""Where a copy was before a merger."""

from typing import Self

from django.db import models
from django.db.models import F
from django.utils import timezone

from catalog.models.copies import Copy
from consortium.core.access import Actor
from consortium.models import Library


class ProvenanceQuerySet(models.QuerySet["Provenance"]):
    def visible_to(self, actor: Actor) -> Self:
        return self if actor.is_staff else self.filter(copy__in=Copy.objects.visible_to(actor))

    operable_by = visible_to

    def clashed(self) -> Self:
        """Those whose barcode the successor was using for another book."""
        return self.exclude(stand_in="")

    def clashing(self) -> Self:
        """Those of them that have no new barcode yet."""
        return self.clashed().filter(copy__barcode=F("stand_in"))


class Provenance(models.Model):
    """The owner and barcode that a copy had before a merger, which its old tags still say."""

    copy = models.ForeignKey(Copy, on_delete=models.CASCADE, related_name="provenances")
    library = models.ForeignKey(Library, on_delete=models.PROTECT, related_name="+")
    branch = models.ForeignKey(
        Library, on_delete=models.PROTECT, null=True, related_name="+", db_index=False
    )
    barcode = models.TextField(db_index=True)
    # What the catalog calls the copy instead, if that barcode was taken.
    stand_in = models.TextField(blank=True)
    moved_at = models.DateTimeField(default=timezone.now)

    objects = ProvenanceQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        indexes = [
            models.Index(fields=["id"], condition=~models.Q(stand_in=""), name="barcode_clashes")
        ]

    def __str__(self) -> str:
        return self.barcode

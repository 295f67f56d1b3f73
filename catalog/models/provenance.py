"""Where a copy was before a merger."""

from typing import Self

from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.utils import timezone

from catalog.models.copies import Copy
from catalog.models.transfers import Import
from catalog.rules.inheritance import STAND_IN_MARK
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

    def worn_barcode(self, copy_id: int | None, listed_as: str) -> str:
        """What is printed on a book that the catalog lists, or once listed, under this barcode."""
        if copy_id is None or STAND_IN_MARK not in listed_as:
            return listed_as
        clash = self.filter(copy=copy_id, stand_in=listed_as).first()
        return clash.barcode if clash else listed_as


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


def not_listed_yet() -> Exists:
    """For a filter on copies: they were handed over, and no import has listed them since."""
    listed = Q(moved_at__lte=OuterRef("last_import__created_at"))
    arrivals = Provenance.objects.filter(copy=OuterRef("pk"))
    return Exists(arrivals.filter(Q(copy__last_import=None) | ~listed))


def count_unlisted(actor: Actor) -> int:
    """The inherited copies, not withdrawn, that their new library's imports have passed over."""
    since = Import.objects.filter(
        library=OuterRef("copy__library"),
        created_at__gte=OuterRef("moved_at"),
        state=Import.State.DONE,
    )
    passed_over = Provenance.objects.filter(Exists(since)).values("copy")
    copies = Copy.objects.visible_to(actor).filter(not_listed_yet(), pk__in=passed_over)
    return copies.exclude(status=Copy.Status.WITHDRAWN).count()

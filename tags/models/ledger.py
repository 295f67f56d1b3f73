"""The ledger: every label, and everything that was tried or decided about it."""

import secrets
from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy
from consortium.models import Library, OwnedQuerySet
from consortium.models.base import Stamped, StampedQuerySet
from tags.iso28560 import TagImage
from tags.models.batches import Batch
from tags.models.states import DEAD, LabelState, Outcome, Proof

MAX_UID_LENGTH = 64


class LabelQuerySet(StampedQuerySet["Label"], OwnedQuerySet["Label"]):  # type: ignore[override]
    is_large = True

    def live(self) -> Self:
        return self.exclude(state__in=DEAD)

    def between(self, first: int | None, last: int | None) -> Self:
        """Those whose position lies in the range. Either end may be open."""
        rows = self if first is None else self.filter(position__gte=first)
        return rows if last is None else rows.filter(position__lte=last)

    def in_order(self) -> Self:
        return self.order_by("position", "part", "pk")


class Label(Stamped):
    """One tag for one part of one copy."""

    batch = models.ForeignKey(
        Batch,
        on_delete=models.PROTECT,
        related_name="labels",
        db_index=False,
        verbose_name=_("batch"),
    )
    library = models.ForeignKey(Library, on_delete=models.PROTECT, related_name="+", db_index=False)
    copy = models.ForeignKey(Copy, on_delete=models.PROTECT, related_name="labels")
    part = models.PositiveSmallIntegerField(default=1)
    position = models.PositiveIntegerField(_("no."))  # the copy's number within the batch
    barcode = models.TextField(_("barcode"), db_index=True)  # as it was when encoded
    state = models.CharField(
        _("state"), max_length=10, choices=LabelState, default=LabelState.PENDING
    )
    data = models.JSONField()  # what the chip holds, or is to hold: see `image`
    uid = models.CharField("UID", max_length=MAX_UID_LENGTH, blank=True)
    proof = models.CharField(_("proof"), max_length=10, choices=Proof, blank=True)

    objects = LabelQuerySet.as_manager()

    # A label that is printed again and is in doubt again differs only in its history.
    versioned_with = ("attempts",)

    class Meta:
        verbose_name = _("label")
        indexes = [
            models.Index(fields=["batch", "state", "position", "part"], name="label_queue"),
            models.Index(fields=["library", "id"], name="label_of_library"),
            models.Index(fields=["updated_at", "id"], name="label_by_change"),
            # The condition keeps SQLite from taking it for queries that only name the library.
            models.Index(
                fields=["library", "updated_at", "id"],
                condition=Q(updated_at__isnull=False),
                name="label_of_library_by_change",
            ),
            models.Index(
                fields=["state", "library", "batch"],
                condition=Q(state=LabelState.UNCERTAIN),
                name="label_in_doubt",
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["copy", "part"], condition=~Q(state__in=DEAD), name="one_live_label_a_part"
            ),
            models.UniqueConstraint(
                fields=["uid"],
                condition=Q(state=LabelState.VERIFIED) & ~Q(uid=""),
                name="one_label_a_chip",
            ),
            models.CheckConstraint(
                condition=Q(state__in=LabelState.values), name="label_state_is_known"
            ),
            models.CheckConstraint(
                condition=~Q(state=LabelState.VERIFIED)
                | Q(proof=Proof.READ_BACK)
                | (Q(proof=Proof.FLAG) & ~Q(uid="")),
                name="verified_label_has_proof",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.barcode} ({self.part_of_set})" if self.part_of_set else self.barcode

    def get_absolute_url(self) -> str:
        return reverse("tags:label", args=[self.pk])

    @property
    def image(self) -> TagImage:
        return TagImage.from_json(self.data)

    @property
    def is_live(self) -> bool:
        return self.state not in DEAD

    @property
    def part_of_set(self) -> str:
        """Such as "2/3". Empty for a copy of one part."""
        parts = max(self.part, self.copy.part_count)
        return f"{self.part}/{parts}" if parts > 1 else ""


def _new_key() -> str:
    return secrets.token_hex(8)


class AttemptQuerySet(OwnedQuerySet["Attempt"]):
    library_path = "label__library"
    is_large = True


class Attempt(models.Model):
    """One line of the ledger. Once it has an outcome, it never changes."""

    class Kind(models.TextChoices):
        WRITE = "write", _("Sent to a device")
        REWRITE = "rewrite", _("Loan data rewritten")
        LATE = "late", _("Late report from a device")
        SCAN = "scan", _("Read at a desk encoder")
        REPORT = "report", _("Uploaded result")
        DECISION = "decision", _("Decided by a person")
        RESTORE = "restore", _("Restored from a backup")

    label = models.ForeignKey(Label, on_delete=models.PROTECT, related_name="attempts")
    key = models.CharField(max_length=20, unique=True, default=_new_key)
    kind = models.CharField(max_length=10, choices=Kind)
    outcome = models.CharField(_("result"), max_length=10, choices=Outcome, blank=True)
    data = models.JSONField()
    # Plain numbers, because devices and their runs belong to an app above this one.
    device_id = models.PositiveBigIntegerField(null=True)
    run_id = models.PositiveBigIntegerField(null=True)
    device_name = models.CharField(_("device"), max_length=200, blank=True)
    uid = models.CharField("UID", max_length=MAX_UID_LENGTH, blank=True, db_index=True)
    proof = models.CharField(_("proof"), max_length=10, choices=Proof, blank=True)
    detail = models.JSONField(null=True)
    actor_name = models.CharField(max_length=200, blank=True)
    started_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)

    objects = AttemptQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["run_id", "outcome"], name="attempt_of_run")]
        constraints = [
            models.UniqueConstraint(
                fields=["label"], condition=Q(outcome=""), name="one_open_attempt_a_label"
            )
        ]

    def __str__(self) -> str:
        return self.key

    @property
    def image(self) -> TagImage:
        return TagImage.from_json(self.data)

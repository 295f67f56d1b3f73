"""What devices are asked to do."""

import secrets
from datetime import timedelta
from typing import Self

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from consortium.core.wording import say
from consortium.models import OwnedQuerySet
from tags.devices.models.equipment import Device
from tags.drivers import TagReading, Task, wire
from tags.models import Attempt, Batch, Label, LabelState, Outcome


class PrintRunQuerySet(OwnedQuerySet["PrintRun"]):
    library_path = "batch__library"

    def open(self) -> Self:
        return self.filter(finished_at=None)


class PrintRun(models.Model):
    """Sends a batch's waiting labels to a printer, in order. A paused run keeps its printer."""

    class State(models.TextChoices):
        QUEUED = "queued", pgettext_lazy("print run", "Waiting its turn")
        RUNNING = "running", pgettext_lazy("print run", "Printing")
        PAUSED = "paused", pgettext_lazy("print run", "Paused")
        FINISHED = "finished", pgettext_lazy("print run", "Finished")
        CANCELLED = "cancelled", pgettext_lazy("print run", "Cancelled")

    batch = models.ForeignKey(
        Batch, on_delete=models.PROTECT, related_name="+", verbose_name=_("batch")
    )
    device = models.ForeignKey(
        Device, on_delete=models.PROTECT, related_name="runs", verbose_name=_("device")
    )
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.QUEUED)
    reason = models.JSONField(null=True)  # why it paused by itself
    failures_in_a_row = models.PositiveSmallIntegerField(default=0)
    actor_name = models.CharField(_("started by"), max_length=200)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    finished_at = models.DateTimeField(null=True)

    objects = PrintRunQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["batch"], condition=Q(finished_at=None), name="one_open_run_a_batch"
            ),
            models.UniqueConstraint(
                fields=["device"],
                condition=Q(state__in=["running", "paused"]),
                name="one_run_at_a_device",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.batch} → {self.device}"

    def get_absolute_url(self) -> str:
        return self.batch.get_absolute_url()

    @property
    def void_count(self) -> int:
        return Attempt.objects.filter(run_id=self.pk, outcome=Outcome.VOID).count()

    @property
    def doubt_may_still_print(self) -> bool:
        """Whether a label in doubt may be in the printer's memory, which is yet to be cleared."""
        in_doubt = self.batch.labels.filter(state=LabelState.UNCERTAIN)
        return self.device.unsettled_at is not None and in_doubt.exists()


class DeskRequestQuerySet(OwnedQuerySet["DeskRequest"]):
    library_path = "device__library"
    operating_role = None

    def open(self) -> Self:
        return self.filter(finished_at=None)


def _new_key() -> str:
    # No attempt's key, which is hex, begins so.
    return f"R{secrets.token_hex(8)}"


class DeskRequest(models.Model):
    """One thing that a person is waiting for a device to do."""

    class State(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("device request", "Waiting")
        WORKING = "working", pgettext_lazy("device request", "Writing")
        DONE = "done", pgettext_lazy("device request", "Done")
        NO_TAG = "no_tag", pgettext_lazy("device request", "No tag")
        SEVERAL_TAGS = "several_tags", pgettext_lazy("device request", "Several tags")
        OCCUPIED = "occupied", pgettext_lazy("device request", "Another tag")
        FAILED = "failed", pgettext_lazy("device request", "Failed")
        UNCERTAIN = "uncertain", pgettext_lazy("device request", "In doubt")

    # How long after its waiting time a request may still be begun.
    SLACK = timedelta(seconds=10)
    # What a request wrote stays in the ledger.
    KEPT = timedelta(days=90)

    key = models.CharField(max_length=20, unique=True, default=_new_key)
    device = models.ForeignKey(Device, on_delete=models.PROTECT, related_name="requests")
    task = models.CharField(max_length=10, choices=[(task.value, task.value) for task in Task])
    label = models.ForeignKey(Label, on_delete=models.CASCADE, null=True, related_name="+")
    tag = models.JSONField(null=True)
    wanted_uid = models.CharField(max_length=64, blank=True)
    is_test = models.BooleanField(default=False)
    settings = models.JSONField(default=dict)  # the device's, at the time
    state = models.CharField(_("state"), max_length=12, choices=State, default=State.WAITING)
    attempt_key = models.CharField(max_length=20, blank=True)
    uid = models.CharField(max_length=64, blank=True)
    found = models.JSONField(default=list)
    reason = models.JSONField(null=True)
    actor_name = models.CharField(max_length=200)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    waits_until = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)

    objects = DeskRequestQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [
            models.Index(fields=["device"], condition=Q(finished_at=None), name="open_desk_request")
        ]

    def __str__(self) -> str:
        return self.key

    @property
    def finished(self) -> bool:
        return self.finished_at is not None

    @property
    def readings(self) -> list[TagReading]:
        return [wire.reading_from_json(stored) for stored in self.found]

    @property
    def reading(self) -> TagReading | None:
        """The one tag that was read. After a write, its read-back."""
        return next(iter(self.readings), None)

    @property
    def reason_text(self) -> str:
        return say(self.reason)

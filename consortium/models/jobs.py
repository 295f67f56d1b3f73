"""Background work as rows: the database is the truth, and the broker only wakes workers."""

import os
import socket
from datetime import timedelta
from typing import Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from consortium.core.wording import say
from consortium.models.base import OwnedQuerySet
from consortium.models.libraries import Library


class Queue(models.TextChoices):
    """Work is kept apart by kind, so that a long import never delays a printer."""

    IMPORTS = "imports", _("Imports and exports")
    ENCODING = "encoding", _("Encoding tags")
    DEVICES = "devices", _("Printers and encoders")
    OUTBOX = "outbox", _("Registrations and messages")
    CONTROL = "control", _("Housekeeping")


class JobQuerySet(OwnedQuerySet["Job"]):
    operating_role = None  # each kind of job names its own

    def unfinished(self) -> Self:
        return self.filter(state__in=[Job.State.QUEUED, Job.State.RUNNING])

    def broken(self) -> Self:
        return self.filter(state__in=[Job.State.FAILED, Job.State.ERRORED])


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting to start")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")  # foreseen: `error` says why
        ERRORED = "errored", _("Stopped by an internal error")
        CANCELLED = "cancelled", _("Cancelled")

    kind = models.CharField(max_length=60)
    title = models.JSONField(_("job"))
    queue = models.CharField(_("queue"), max_length=12, choices=Queue)
    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, null=True, related_name="+", verbose_name=_("library")
    )
    actor_name = models.CharField(_("started by"), max_length=200)
    language = models.CharField(max_length=8)
    # The page of the thing worked on, if it has one.
    url = models.CharField(max_length=300, blank=True)
    # While a job is unfinished, no other with the same key can be queued.
    key = models.CharField(max_length=150, blank=True)
    params = models.JSONField(default=dict)
    checkpoint = models.JSONField(default=dict)
    result = models.JSONField(default=dict)
    error = models.JSONField(null=True)

    state = models.CharField(_("state"), max_length=10, choices=State, default=State.QUEUED)
    done = models.PositiveBigIntegerField(default=0)
    total = models.PositiveBigIntegerField(null=True)
    # Rises with each claim, and fences off a worker that was given up for dead.
    attempt = models.PositiveIntegerField(default=0)
    interruptions = models.PositiveSmallIntegerField(default=0)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    # When a worker was last woken for it, or last showed a sign of life.
    touched_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(_("finished"), null=True)

    objects = JobQuerySet.as_manager()
    unversioned = ("checkpoint", "done", "total", "touched_at")

    class Meta:
        verbose_name = _("job")
        ordering = ["-pk"]
        indexes = [models.Index(fields=["state", "touched_at"])]
        constraints = [
            models.UniqueConstraint(
                fields=["key"],
                condition=Q(state__in=["queued", "running"]) & ~Q(key=""),
                name="one_unfinished_job_a_key",
            )
        ]

    def __str__(self) -> str:
        return say(self.title)

    def get_absolute_url(self) -> str:
        return reverse("consortium:job", args=[self.pk])

    @property
    def is_finished(self) -> bool:
        return self.state not in {self.State.QUEUED, self.State.RUNNING}

    @property
    def can_retry(self) -> bool:
        return self.is_finished and self.state != self.State.DONE

    @property
    def percent(self) -> int | None:
        if self.state == self.State.DONE:
            return 100
        return min(100, self.done * 100 // self.total) if self.total else None


class PulseQuerySet(models.QuerySet["Pulse"]):
    def fresh(self) -> Self:
        silence = timedelta(seconds=2 * settings.JOB_LEASE_SECONDS)
        return self.filter(seen_at__gte=timezone.now() - silence)

    def of_this_host(self) -> Self:
        return self.filter(name__endswith=f"@{socket.gethostname()}")

    def alive(self) -> set[str]:
        """The queues that have a worker, and the scheduler if its messages get through."""
        return {part for parts in self.fresh().values_list("parts", flat=True) for part in parts}


class Pulse(models.Model):
    """The last sign of life of a worker or the scheduler."""

    SCHEDULER = "scheduler"

    name = models.CharField(max_length=200, primary_key=True)
    parts = models.JSONField()
    seen_at = models.DateTimeField()

    objects = PulseQuerySet.as_manager()

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def name_of_this_process() -> str:
        return f"{os.getpid()}@{socket.gethostname()}"

"""Claim a job, run its handler and record how it ended."""

import errno
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django import db
from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone, translation

from consortium.core import hold
from consortium.core.access import Actor
from consortium.core.jobs import registry
from consortium.core.problems import Message, Refused
from consortium.models import Job

logger = logging.getLogger(__name__)


class Interrupted(Exception):
    """The job was cancelled, or given to another worker. Handlers let this pass."""


class Run:
    """One attempt at a job, as its handler sees it."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.params: dict[str, Any] = job.params
        self.checkpoint: dict[str, Any] = job.checkpoint
        # Rights were checked when the job was queued; the name is for the audit log.
        self.actor = Actor.system(job.actor_name)

    @property
    def row(self) -> QuerySet[Job]:
        """The job's row, for as long as this attempt holds it."""
        return Job.objects.filter(pk=self.job.pk, state=Job.State.RUNNING, attempt=self.job.attempt)

    def progress(
        self, done: int, total: int | None = None, *, checkpoint: dict[str, Any] | None = None
    ) -> None:
        """Report progress, or raise `Interrupted`.

        Call it inside the transaction that stores a chunk: chunk and checkpoint then commit
        together, and neither does if the job is no longer ours.
        """
        values: dict[str, Any] = {"done": done, "touched_at": timezone.now()}
        if total is not None:
            values["total"] = total
        if checkpoint is not None:
            values |= {"checkpoint": checkpoint, "interruptions": 0}
        if not self.row.update(**values):
            raise Interrupted
        if checkpoint is not None:
            self.checkpoint = checkpoint


def execute(job_id: int) -> None:
    """Run the job if it is still waiting. A message that arrives twice finds it taken."""
    with transaction.atomic():
        waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
        if hold.is_held() and any(registry.kind(job.kind).outward for job in waiting):
            return
        if not waiting.update(
            state=Job.State.RUNNING, attempt=F("attempt") + 1, touched_at=timezone.now()
        ):
            return
        run = Run(Job.objects.get(pk=job_id))
    with translation.override(run.job.language), _signs_of_life(run):
        _work(run)


def _work(run: Run) -> None:
    try:
        result = registry.kind(run.job.kind).work(run)
    except Interrupted:
        return
    except Refused as refusal:
        stop(run.row, Job.State.FAILED, refusal.message)
    except Exception as error:
        logger.exception("Job %s (%s) stopped", run.job.pk, run.job.kind)
        if _is_disk_full(error):
            stop(run.row, Job.State.FAILED, Message("The disk is full. Make room, then retry."))
        elif isinstance(error, db.OperationalError | db.InterfaceError):
            raise  # the database went away: the sweep resumes the job when it is back
        else:
            reason = Message("An internal error stopped this job. The server's log has details.")
            stop(run.row, Job.State.ERRORED, reason)
    else:
        run.row.update(state=Job.State.DONE, result=result or {}, finished_at=timezone.now())


@transaction.atomic
def stop(row: QuerySet[Job], state: Job.State, reason: Message | None = None) -> bool:
    """End the job in `row` short of done. False if the row matches no job any more."""
    job = row.select_for_update().first()
    if job is None:
        return False
    job.state, job.finished_at = state, timezone.now()
    job.error = reason.to_json() if reason else None
    job.save(update_fields=["state", "finished_at", "error"])
    if on_stop := registry.kind(job.kind).on_stop:
        on_stop(job)
    return True


def _is_disk_full(error: BaseException | None) -> bool:
    while error is not None:
        if (
            getattr(error, "errno", None) in {errno.ENOSPC, errno.EDQUOT}
            or getattr(error, "sqlite_errorname", None) == "SQLITE_FULL"
            or getattr(error, "sqlstate", None) == "53100"
        ):
            return True
        error = error.__cause__
    return False


@contextmanager
def _signs_of_life(run: Run) -> Iterator[None]:
    """Renew the lease from a thread, so that a slow step is not taken for a dead worker."""
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(settings.JOB_LEASE_SECONDS / 4):
            with suppress(db.Error):
                run.row.update(touched_at=timezone.now())
            db.connection.close()

    threading.Thread(target=renew, name=f"lease-{run.job.pk}", daemon=True).start()
    try:
        yield
    finally:
        ended.set()

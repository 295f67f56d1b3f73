"""Queue, cancel and retry jobs, and pick up what a lost message or a dead worker left behind."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import F
from django.utils import timezone, translation

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.jobs import broker, registry, running
from consortium.core.problems import Message, Refused
from consortium.models import Job, Library

# A job that keeps killing its worker without getting anywhere must not do so for ever.
MAX_INTERRUPTIONS = 5


def enqueue(
    kind: str,
    title: Message,
    *,
    actor: Actor,
    library: Library | None = None,
    params: dict[str, Any] | None = None,
    url: str = "",
    key: str = "",
) -> Job:
    """Queue a job. If an unfinished one has the same `key`, return that instead."""
    fields = {
        "kind": kind,
        "title": title.to_json(),
        "queue": registry.kind(kind).queue,
        "library": library,
        "actor_name": actor.name,
        "language": translation.get_language() or settings.LANGUAGE_CODE,
        "params": params or {},
        "url": url,
    }
    if key:
        job, created = Job.objects.unfinished().get_or_create(key=key, defaults=fields)
    else:
        job, created = Job.objects.create(**fields), True
    if created:
        _wake(job)
    return job


def run_now(job: Job) -> Job:
    """Run a queued job in this process, for a command. Raises `Refused` unless it gets done."""
    try:
        with broker.foreground():
            running.execute(job.pk)
    except KeyboardInterrupt:
        running.stop(Job.objects.unfinished().filter(pk=job.pk), Job.State.CANCELLED)
        raise
    job.refresh_from_db()
    if job.error:
        raise Refused(Message.from_json(job.error))
    if job.state != Job.State.DONE:
        raise Refused("The job was cancelled, or a worker has taken it over.")
    return job


def may_control(job: Job, actor: Actor) -> bool:
    if job.library_id is None:
        return actor.is_staff
    return actor.can(registry.kind(job.kind).role, job.library_id)


@transaction.atomic
def cancel(job: Job, *, actor: Actor) -> None:
    """Stop a job at its next report of progress. What it has stored so far stays."""
    _require_control(job, actor)
    if not running.stop(Job.objects.unfinished().filter(pk=job.pk), Job.State.CANCELLED):
        raise Refused("This job has already ended.")
    job.refresh_from_db()
    audit.record(actor, Message("Cancelled"), job)


@transaction.atomic
def retry(job: Job, *, actor: Actor) -> None:
    """Resume a failed or cancelled job from its checkpoint."""
    _require_control(job, actor)
    stopped = Job.objects.filter(
        pk=job.pk, state__in=[Job.State.FAILED, Job.State.ERRORED, Job.State.CANCELLED]
    )
    try:
        queued = stopped.update(
            state=Job.State.QUEUED,
            error=None,
            finished_at=None,
            interruptions=0,
            touched_at=timezone.now(),
        )
    except IntegrityError:
        raise Refused("The same work is already under way in another job.") from None
    if not queued:
        raise Refused("Only a failed or cancelled job can be retried.")
    job.refresh_from_db()
    if on_retry := registry.kind(job.kind).on_retry:
        on_retry(job)
    audit.record(actor, Message("Retried"), job)
    _wake(job)


def sweep() -> None:
    """Wake a worker again for each job that has been silent for a whole lease."""
    now = timezone.now()
    silent = Job.objects.unfinished().filter(
        touched_at__lt=now - timedelta(seconds=settings.JOB_LEASE_SECONDS)
    )
    for job in silent.order_by("pk"):
        row = silent.filter(pk=job.pk, state=job.state, attempt=job.attempt)
        interrupted = job.state == Job.State.RUNNING
        if interrupted and job.interruptions >= MAX_INTERRUPTIONS:
            reason = Message("This job was interrupted again and again. Check the workers' log.")
            running.stop(row, Job.State.FAILED, reason)
        elif row.update(
            state=Job.State.QUEUED,
            interruptions=F("interruptions") + int(interrupted),
            touched_at=now,
        ):
            _wake(job)


def _require_control(job: Job, actor: Actor) -> None:
    if not may_control(job, actor):
        actor.require_staff()


def _wake(job: Job) -> None:
    broker.wake("consortium.run_job", job.pk, queue=job.queue)

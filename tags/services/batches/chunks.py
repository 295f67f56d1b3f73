"""Checking and encoding in chunks, shared among workers.

A job's worker takes chunk after chunk, and wakes helpers that do the same. Taking a chunk only
spares others the effort. What counts is the transaction that stores it, which can succeed once,
so a chunk may be done twice, or taken over from a dead worker, with no harm.
"""

import time
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import timedelta

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from catalog.models import Copy
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Job, Pulse
from tags.iso28560 import elements_from_json
from tags.models import Batch, Chunk, Label, LabelState, Outcome, Problem
from tags.models.states import REPLACEABLE
from tags.profiles.services.copies import for_tagging
from tags.services.batches.encoder import Encoder, Held
from tags.services.batches.lifecycle import CHECK_JOB
from tags.services.ledger import changes
from tags.services.ledger.decisions import decide

HELPER_TASK = "tags.help_with_batch"
_HELPERS_A_WORKER = 2
_POLL_SECONDS = 0.1
_TRIES = 3


def work_through(run: jobs.Run) -> Batch:
    """Return once every chunk of the job is stored, by whichever worker."""
    work = _Work(run.job)
    work.left.update(taken_at=None)
    waiting = sum(map(len, work.left.values_list("copy_ids", flat=True)))
    run.progress(work.batch.copy_count - waiting, work.batch.copy_count)
    for _helper in range(min(_helpers(), work.left.count() - 1)):
        jobs.wake(HELPER_TASK, run.job.pk, queue=jobs.Queue.ENCODING)
    while work.left.exists():
        if not run.row.exists():
            raise jobs.Interrupted
        if not work.do_next():
            time.sleep(_POLL_SECONDS)
    return work.batch


def help_with(job_id: int) -> None:
    """Do one chunk, then queue up again, so that other work gets its turn in between."""
    job = Job.objects.filter(pk=job_id, state=Job.State.RUNNING).first()
    try:
        if job and _Work(job).do_next():
            jobs.wake(HELPER_TASK, job_id, queue=jobs.Queue.ENCODING)
    except jobs.Interrupted:
        return


def _helpers() -> int:
    """None for a lone worker: its threads would only take turns on one core."""
    parts = Pulse.objects.fresh().values_list("parts", flat=True)
    workers = sum(jobs.Queue.ENCODING in queues for queues in parts)
    return workers * _HELPERS_A_WORKER - 1 if workers > 1 else 0


@dataclass
class _Result:
    labels: list[Label] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    replaced: list[int] = field(default_factory=list)


class _Work:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._checking = job.kind == CHECK_JOB
        self.batch = Batch.objects.select_related("chip", "template").get(pk=job.params["batch"])
        self._encoder = Encoder(self.batch)

    @property
    def left(self) -> QuerySet[Chunk]:
        return Chunk.objects.filter(batch=self.batch, checked=not self._checking)

    def do_next(self) -> bool:
        chunk = self._take()
        if chunk is None:
            return False
        for tries_left in reversed(range(_TRIES)):
            try:
                self._store(chunk, self._encode(chunk))
                break
            except IntegrityError:
                # Another batch got to one of the copies first. The next look will list it.
                if not tries_left:
                    raise
        return True

    def _take(self) -> Chunk | None:
        now = timezone.now()
        abandoned = now - timedelta(seconds=settings.JOB_LEASE_SECONDS)
        free = self.left.filter(Q(taken_at=None) | Q(taken_at__lt=abandoned))
        with transaction.atomic():
            chunk = free.select_for_update(skip_locked=True).order_by("pk").first()
            if chunk:
                free.filter(pk=chunk.pk).update(taken_at=now)
        return chunk

    def _encode(self, chunk: Chunk) -> _Result:
        copies = for_tagging(Copy.objects.filter(pk__in=chunk.copy_ids)).order_by()
        by_id = {copy.pk: copy for copy in copies}
        held = defaultdict(list)
        live = Label.objects.live().filter(copy__in=chunk.copy_ids)
        for copy_id, *label in live.values_list("copy", *Held._fields):
            held[copy_id].append(Held(*label))

        result = _Result()
        for position, copy_id in enumerate(chunk.copy_ids, chunk.first_position):
            copy, carried = by_id.get(copy_id), chunk.carried.get(str(copy_id))
            try:
                if copy is None:
                    raise Refused("The copy has been deleted.")
                images = self._encoder.images(
                    copy, held[copy_id], carried and elements_from_json(carried)
                )
            except Refused as refusal:
                result.problems.append(
                    Problem(
                        batch=self.batch,
                        position=position,
                        copy=copy,
                        barcode=copy.barcode if copy else "",
                        reason=refusal.message.to_json(),
                    )
                )
                continue
            if not self._checking:
                result.labels += (
                    self._encoder.label(copy, position, part, image.to_json())
                    for part, image in images.items()
                )
                if self.batch.replace_reason:
                    result.replaced += (label.pk for label in held[copy_id])
        return result

    @transaction.atomic
    def _store(self, chunk: Chunk, result: _Result) -> None:
        self._retire(result.replaced)
        row = self.left.filter(pk=chunk.pk)
        if not row.select_for_update().exists():
            transaction.set_rollback(True)
            return
        if self._checking:
            row.update(checked=True, taken_at=None)
        else:
            row.delete()
        last = chunk.first_position + len(chunk.copy_ids) - 1
        self.batch.problems.filter(position__range=(chunk.first_position, last)).delete()
        Problem.objects.bulk_create(result.problems)
        Label.objects.bulk_create(result.labels)
        changes.created(result.labels, self.batch.pk)
        # Last, because workers queue for this row. If the job was cancelled, nothing is stored.
        running = Job.objects.filter(pk=self._job.pk, state=Job.State.RUNNING)
        if not running.update(done=F("done") + len(chunk.copy_ids), interruptions=0):
            raise jobs.Interrupted

    def _retire(self, label_ids: list[int]) -> None:
        if not label_ids:
            return
        old = Label.objects.filter(pk__in=label_ids)
        for batch in Batch.objects.filter(pk__in=old.values("batch")).order_by("pk"):
            batch.lock()
        decide(
            list(old.filter(state__in=REPLACEABLE)),
            LabelState.RETIRED,
            Outcome.RETIRED,
            Message("Replaced: %(reason)s", reason=self.batch.replace_reason),
            actor=Actor.system(self._job.actor_name),
        )

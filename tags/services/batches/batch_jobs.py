"""What a worker does with a batch: check it or encode it."""

from typing import Any

from consortium.core import hold, jobs
from consortium.core.problems import Refused
from consortium.models import Job
from tags.models import Batch
from tags.services import ledger
from tags.services.batches import chunks, lifecycle


def run_check(run: jobs.Run) -> dict[str, Any]:
    batch = chunks.work_through(run)
    lifecycle.finish_check(batch, actor=run.actor)
    return {"batch": batch.pk, "problems": batch.problems.count()}


def run_encoding(run: jobs.Run) -> dict[str, Any]:
    batch = chunks.work_through(run)
    if hold.restored_since(batch.created_at):  # it may have been encoded and printed before
        ledger.doubt_waiting(batch)
    lifecycle.finish_encoding(batch)
    return {"batch": batch.pk, "labels": batch.labels.count()}


def refuse_if_cancelled(job: Job) -> None:
    if Batch.objects.filter(pk=job.params["batch"], state=Batch.State.CANCELLED).exists():
        raise Refused("The batch is cancelled. Make a new one.")

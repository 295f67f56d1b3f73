from typing import Any

from celery import shared_task

from consortium.core import jobs
from consortium.core.problems import Refused
from consortium.models import Job
from tags.models import Batch
from tags.services import results
from tags.services.batches import chunks, lifecycle


def _refuse_if_cancelled(job: Job) -> None:
    if Batch.objects.filter(pk=job.params["batch"], state=Batch.State.CANCELLED).exists():
        raise Refused("The batch is cancelled. Make a new one.")


@jobs.handler(lifecycle.CHECK_JOB, queue=jobs.Queue.ENCODING, on_retry=_refuse_if_cancelled)
def check_batch(run: jobs.Run) -> dict[str, Any]:
    batch = chunks.work_through(run)
    lifecycle.finish_check(batch, actor=run.actor)
    return {"batch": batch.pk, "problems": batch.problems.count()}


@jobs.handler(lifecycle.ENCODE_JOB, queue=jobs.Queue.ENCODING, on_retry=_refuse_if_cancelled)
def encode_batch(run: jobs.Run) -> dict[str, Any]:
    batch = chunks.work_through(run)
    lifecycle.finish_encoding(batch)
    return {"batch": batch.pk, "labels": batch.labels.count()}


@jobs.handler(results.RESULTS_JOB, queue=jobs.Queue.IMPORTS)
def read_results(run: jobs.Run) -> dict[str, Any]:
    return results.apply_results(run)


@shared_task(name=chunks.HELPER_TASK)
def help_with_batch(job_id: int) -> None:
    chunks.help_with(job_id)

from typing import Any

from celery import shared_task

from consortium.core import jobs
from tags.services import results
from tags.services.batches import batch_jobs, chunks, lifecycle


@jobs.handler(
    lifecycle.CHECK_JOB, queue=jobs.Queue.ENCODING, on_retry=batch_jobs.refuse_if_cancelled
)
def check_batch(run: jobs.Run) -> dict[str, Any]:
    return batch_jobs.run_check(run)


@jobs.handler(
    lifecycle.ENCODE_JOB, queue=jobs.Queue.ENCODING, on_retry=batch_jobs.refuse_if_cancelled
)
def encode_batch(run: jobs.Run) -> dict[str, Any]:
    return batch_jobs.run_encoding(run)


@jobs.handler(results.RESULTS_JOB, queue=jobs.Queue.IMPORTS)
def read_results(run: jobs.Run) -> dict[str, Any]:
    return results.apply_results(run)


@shared_task(name=chunks.HELPER_TASK)
def help_with_batch(job_id: int) -> None:
    chunks.help_with(job_id)

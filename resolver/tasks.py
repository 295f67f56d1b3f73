from typing import Any

from celery import shared_task

from consortium.core import jobs
from resolver.services import bulk, delivery, outbox, setup


@jobs.handler(bulk.BULK_JOB, queue=jobs.Queue.IMPORTS)
def work_on_bulk_issue(run: jobs.Run) -> None:
    bulk.work(run)


@jobs.handler(setup.CATCH_UP_JOB, queue=jobs.Queue.IMPORTS)
def catch_up(run: jobs.Run) -> None:
    setup.catch_up(run)


@jobs.handler(setup.RECONCILE_JOB, queue=jobs.Queue.OUTBOX, outward=True)
def reconcile(run: jobs.Run) -> dict[str, Any]:
    return delivery.reconcile(run)


@shared_task(name=outbox.DELIVER_TASK)
def deliver(registrar_id: int) -> None:
    delivery.deliver(registrar_id)


@jobs.periodic(5)
def sweep_outbox() -> None:
    delivery.sweep()

from celery import shared_task

from consortium.core import jobs
from consortium.webhooks.services import delivery


@shared_task(name=delivery.DELIVER_TASK)
def deliver(webhook_id: int) -> None:
    delivery.deliver(webhook_id)


@jobs.periodic(5)
def sweep() -> None:
    delivery.sweep()


@jobs.periodic(3600)
def forget_old() -> None:
    delivery.forget_old()

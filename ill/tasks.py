from celery import shared_task
from django.conf import settings

from consortium.core import jobs
from ill.dashboard import history, mail
from ill.services import deadlines, delivery, encoders, outbox


@shared_task(name=outbox.DELIVER_TASK)
def deliver(loan_id: int) -> None:
    delivery.deliver(loan_id)


@jobs.periodic(settings.JOB_LEASE_SECONDS / 2)
def sweep_outbox() -> None:
    delivery.sweep()


@jobs.periodic(30)
def sweep_encoders() -> None:
    encoders.advance_all()


@jobs.periodic(300)
def keep_time() -> None:
    deadlines.keep_time()


@jobs.periodic(history.RENEW_AFTER.total_seconds(), queue=jobs.Queue.IMPORTS)
def renew_statistics() -> None:
    history.renew_snapshots()


@jobs.periodic(900, queue=jobs.Queue.OUTBOX)
def send_daily_mail() -> None:
    mail.send_daily()

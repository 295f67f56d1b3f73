from celery import shared_task
from celery.signals import worker_shutting_down
from django.conf import settings

from consortium.core import jobs
from tags.devices.services import desk, direct, dispatch, senders


@shared_task(name=senders.DRIVE_TASK)
def drive(device_id: int) -> None:
    direct.start_thread(device_id)


@worker_shutting_down.connect
def _stop_driving(**_signal: object) -> None:
    direct.stop_threads()


@jobs.periodic(max(1, settings.JOB_LEASE_SECONDS / 6))
def sweep() -> None:
    dispatch.sweep()


@jobs.periodic(3600)
def forget_old_requests() -> None:
    desk.forget_old_requests()

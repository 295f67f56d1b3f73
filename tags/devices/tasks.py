import logging
import threading

from celery import shared_task
from celery.signals import worker_shutting_down
from django import db
from django.conf import settings
from django.utils import timezone

from consortium.core import jobs
from tags.devices.models import DeskRequest
from tags.devices.services import direct, dispatch

_logger = logging.getLogger(__name__)
_stopping = threading.Event()
worker_shutting_down.connect(lambda **_: _stopping.set(), weak=False)


@shared_task(name="devices.drive")
def drive(device_id: int) -> None:
    """Give the device a thread of its own, so that stalled printers cannot fill the pool."""
    threading.Thread(target=_drive, args=(device_id,), name=f"device {device_id}").start()


def _drive(device_id: int) -> None:
    try:
        direct.drive(device_id, _stopping)
    except Exception:
        _logger.exception("Sending to device %s stopped", device_id)
    finally:
        db.connection.close()


@jobs.periodic(max(1, settings.JOB_LEASE_SECONDS / 6))
def sweep() -> None:
    dispatch.sweep()


@jobs.periodic(3600)
def forget_old_requests() -> None:
    old = DeskRequest.objects.filter(created_at__lt=timezone.now() - DeskRequest.KEPT)
    old.filter(is_test=False).exclude(finished_at=None).delete()

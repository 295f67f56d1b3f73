"""Which devices have work, and getting a sender to them."""

from datetime import timedelta

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from consortium.core import hold, jobs
from tags.devices.models import DeskRequest, Device, PrintRun
from tags.devices.models.equipment import DeviceQuerySet

DRIVE_TASK = "devices.drive"

# For this long a sender tries to clear a printer that nothing else is waiting for.
_CLEARING_TIME = timedelta(minutes=10)


def with_work(devices: DeviceQuerySet) -> DeviceQuerySet:
    if hold.is_held():
        return devices.none()
    running = PrintRun.objects.filter(device=OuterRef("pk"), state=PrintRun.State.RUNNING)
    asked = DeskRequest.objects.open().filter(device=OuterRef("pk"))
    unsettled = Q(unsettled_at__gt=timezone.now() - _CLEARING_TIME)
    return devices.filter(Exists(running) | Exists(asked) | unsettled)


def unattended(devices: DeviceQuerySet) -> DeviceQuerySet:
    """Those that have work and no live sender."""
    return with_work(devices).exclude(lease_until__gt=timezone.now())


def wake(device: Device) -> None:
    """An agent needs no waking: it asks."""
    if device.agent_id is None:
        jobs.wake(DRIVE_TASK, device.pk, queue=jobs.Queue.DEVICES)

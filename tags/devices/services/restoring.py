"""After a restore, no device goes on with what it was doing when the backup was made."""

from django.db import transaction
from django.utils import timezone

from consortium.core.problems import Message
from tags.devices.models import DeskRequest, Device, PrintRun
from tags.devices.services import desk, runs

# Leases were given out after the backup too, and an agent may still remember one.
_LEASES_SKIPPED = 1_000_000
_ENDED = Message("The request ended when Jangseo was restored from a backup.")
_PAUSED = Message("Jangseo was restored from a backup. Settle the labels in doubt, then resume.")


@transaction.atomic
def stop_work() -> None:
    """The ledger has put the labels in doubt already."""
    for device in Device.objects.order_by("pk"):
        device.lock()
        _stop_runs(device)
        for request in DeskRequest.objects.open().filter(device=device):
            state = DeskRequest.State.UNCERTAIN if request.tag else DeskRequest.State.FAILED
            desk.finish(request, state, _ENDED)
        Device.objects.filter(pk=device.pk).update(
            lease_number=device.lease_number + _LEASES_SKIPPED,
            lease_until=None,
            order_in_hand="",
            condition="",
        )


def _stop_runs(device: Device) -> None:
    line = PrintRun.objects.open().filter(device=device)
    if not line.exists():
        return
    # A label may be left in the printer's memory, and must be discarded before the next is sent.
    Device.objects.filter(pk=device.pk).update(unsettled_at=timezone.now())
    # One that waited its turn would start by itself as soon as the run before it ended.
    for run in line.filter(state=PrintRun.State.QUEUED):
        runs.end(run, PrintRun.State.CANCELLED)
    for run in line:
        runs.hold(run, _PAUSED)

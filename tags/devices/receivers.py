"""How this app follows the changes of the apps below it."""

from typing import Any

from django.db import transaction

from consortium.core.access import Actor
from consortium.services import handover
from tags.devices.models import PrintRun
from tags.devices.services import runs
from tags.models import Batch
from tags.signals import batch_cancelled


def connect() -> None:
    handover.add_steps("tags.devices.services.succession.steps", order=20)
    batch_cancelled.connect(_cancel_runs)


def _cancel_runs(batch: Batch, actor: Actor, **_kwargs: Any) -> None:
    def cancel() -> None:
        for run in PrintRun.objects.open().filter(batch=batch):
            runs.cancel(run, actor=actor)

    # The batch is locked now, and a device's lock must be taken first.
    transaction.on_commit(cancel, robust=True)

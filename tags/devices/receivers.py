"""How this app follows the changes of the apps below it."""

from collections.abc import Iterator
from typing import Any

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog import extensions
from consortium.core import restoring, versions
from consortium.core.access import Actor
from consortium.services import handover
from tags.devices.models import Agent, DeskRequest, PrintRun
from tags.devices.services import runs
from tags.devices.services.restoring import stop_work
from tags.models import Batch
from tags.signals import batch_cancelled


def connect() -> None:
    handover.add_steps("tags.devices.services.succession.steps", order=20)
    restoring.restored.connect(_stop_work)
    restoring.add_items(_paused_runs)
    extensions.agents.append(Agent.objects.all)
    batch_cancelled.connect(_cancel_runs)
    versions.lock_owner_first(PrintRun, lambda run: run.device.lock())
    versions.lock_owner_first(DeskRequest, lambda request: request.device.lock())


def _cancel_runs(batch: Batch, actor: Actor, **_kwargs: Any) -> None:
    def cancel() -> None:
        for run in PrintRun.objects.open().filter(batch=batch):
            runs.cancel(run, actor=actor)

    # The batch is locked now, and a device's lock must be taken first.
    transaction.on_commit(cancel, robust=True)


def _stop_work(**_kwargs: Any) -> None:
    stop_work()


def _paused_runs() -> Iterator[restoring.Item]:
    count = PrintRun.objects.filter(state=PrintRun.State.PAUSED).count()
    url = reverse("devices:devices")
    yield restoring.Item("print_runs", _("Paused print runs"), count, url, in_doubt=True)

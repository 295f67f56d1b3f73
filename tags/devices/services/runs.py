"""Print runs: start, pause, resume, cancel and move."""

from django.db import transaction
from django.db.models import Q, TextField
from django.db.models.functions import Cast, Length
from django.utils import timezone

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.hold import refuse_if_held
from consortium.core.problems import Message, Refused
from consortium.models import Role
from tags.devices.models import Device, PrintRun
from tags.devices.models.equipment import DeviceQuerySet
from tags.devices.services import senders
from tags.drivers.interface import Kind
from tags.models import Batch, LabelState
from tags.services import ledger, printing

_State = PrintRun.State


def printers(batch: Batch, actor: Actor) -> DeviceQuerySet:
    """The library's own, and for consortium staff, who may tag centrally, all others after them."""
    usable = Device.objects.operable_by(actor).of_kind(Kind.PRINTER).select_related("library")
    own = usable.within_reach_of(batch.library)
    if not actor.is_staff:
        return own
    return usable.annotate(is_own=Q(pk__in=own.values("pk"))).order_by("-is_own", "name", "pk")


def start_run(
    batch: Batch, device: Device, *, actor: Actor, download_unused: bool = False
) -> PrintRun:
    """Print a batch's waiting labels, once, however many times this is asked.

    `download_unused` is a person's word that no tags were made from a download of the batch.
    """
    actor.require(Role.CATALOGUER, batch.library_id)
    _ensure_suited(batch, device, actor)
    with transaction.atomic():
        device.lock()
        batch.lock()
        if run := PrintRun.objects.open().filter(batch=batch).first():
            if run.device_id != device.pk:
                raise Refused("This batch is being printed on %(device)s.", device=run.device.name)
            return run
        if batch.state != Batch.State.ENCODED:
            raise Refused("This batch is not ready to be printed.")
        if download_unused:
            ledger.take_back(batch, actor=actor)
        _ensure_labels_wait(batch)
        run = PrintRun.objects.create(batch=batch, device=device, actor_name=actor.name[:200])
        _audit(actor, Message("Started printing"), run)
        _admit_next(device)
        run.refresh_from_db()
        return run


@transaction.atomic
def pause(run: PrintRun, *, actor: Actor) -> None:
    """Send no more labels. The one in the printer is finished."""
    _lock(run, actor)
    if run.state == _State.QUEUED:
        raise Refused("This run has not started yet. Cancel it instead.")
    if run.state == _State.RUNNING:
        hold(run, None)
        _audit(actor, Message("Paused printing"), run)


@transaction.atomic
def resume(run: PrintRun, *, actor: Actor) -> None:
    _lock(run, actor)
    refuse_if_held()
    if run.state == _State.PAUSED:
        _set(run, state=_State.RUNNING, reason=None, failures_in_a_row=0)
        _audit(actor, Message("Resumed printing"), run)
        senders.wake(run.device)


@transaction.atomic
def cancel(run: PrintRun, *, actor: Actor) -> None:
    """End the run. Its unprinted labels go on waiting, for another run or a download."""
    _lock(run, actor)
    if run.finished_at is None:
        end(run, _State.CANCELLED)
        _audit(actor, Message("Cancelled printing"), run)


def move(run: PrintRun, device: Device, *, actor: Actor) -> None:
    """Print the rest on another printer. A label inside the old one is not sent again."""
    actor.require(Role.CATALOGUER, run.batch.library_id)
    _ensure_suited(run.batch, device, actor)
    with transaction.atomic():
        for each in sorted([run.device, device], key=lambda each: each.pk):
            each.lock()
        _lock(run, actor)
        if run.finished_at:
            raise Refused("This run has ended.")
        if (old := run.device) == device:
            return
        _set(run, device=device, state=_State.QUEUED, reason=None, failures_in_a_row=0)
        _audit(actor, Message("Moved to another printer"), run)
        _admit_next(old)
        _admit_next(device)
        run.refresh_from_db()


def hold(run: PrintRun, reason: Message | None) -> None:
    """Pause a run whose device is locked."""
    _set(run, state=_State.PAUSED, reason=reason and reason.to_json())


def end(run: PrintRun, state: PrintRun.State) -> None:
    """End a run whose device is locked, and give the device to the next."""
    _set(run, state=state, reason=None, finished_at=timezone.now())
    _admit_next(run.device)


def _admit_next(device: Device) -> None:
    line = list(device.runs.filter(finished_at=None).order_by("pk"))
    if line and all(run.state == _State.QUEUED for run in line):
        _set(line[0], state=_State.RUNNING)
        senders.wake(device)


def _ensure_suited(batch: Batch, device: Device, actor: Actor) -> None:
    refuse_if_held()
    if not printers(batch, actor).filter(pk=device.pk).exists():
        raise Refused("Choose one of the library's printers that is in service.")
    waiting = batch.labels.filter(state__in=[LabelState.PENDING, LabelState.EXPORTED])
    # The profile asks the same of every label, and only their length differs.
    if longest := waiting.order_by(Length(Cast("data", TextField())).desc()).first():
        device.make.check(printing.tag_write(longest), device.full_settings)
        printing.ensure_printable(batch, dpi=device.dpi)


def _ensure_labels_wait(batch: Batch) -> None:
    if batch.labels.filter(state=LabelState.PENDING).exists():
        return
    if batch.labels.filter(state=LabelState.EXPORTED).exists():
        raise Refused(
            "These labels were downloaded. Confirm that no tags were made from the file, "
            "or each copy would get two."
        )
    raise Refused("No label of this batch is waiting to be printed.")


def _lock(run: PrintRun, actor: Actor) -> None:
    """A run changes only under its device's lock."""
    actor.require(Role.CATALOGUER, run.batch.library_id)
    locked = None
    while locked != run.device_id:
        run.device.lock()
        locked = run.device_id
        run.refresh_from_db()


def _set(run: PrintRun, **values: object) -> None:
    for name, value in values.items():
        setattr(run, name, value)
    run.save(update_fields=values)


def _audit(actor: Actor, action: Message, run: PrintRun) -> None:
    audit.record(actor, action, run, library=run.batch.library)

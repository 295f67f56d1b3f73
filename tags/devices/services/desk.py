"""Asking a device for one thing. Nothing here waits: poll the request that is returned."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from consortium.core import hold
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role
from tags.devices import signals
from tags.devices.models import DeskRequest, Device
from tags.devices.models.equipment import DeviceQuerySet
from tags.devices.services import senders
from tags.drivers import TagWrite, Task, wire
from tags.drivers.interface import Kind
from tags.models import Label, LabelState
from tags.services import printing

_State = DeskRequest.State


def encoders(actor: Actor, library: Library | None = None) -> DeviceQuerySet:
    """The desk encoders that are in service."""
    found = Device.objects.visible_to(actor).of_kind(Kind.DESK)
    return found.within_reach_of(library) if library else found


def read_tag(device: Device, *, actor: Actor, wait: float = 10) -> DeskRequest:
    """Read the one tag that is laid on the encoder within `wait` seconds."""
    return ask(device, Task.READ, actor=actor, wait=wait)


def read_all(device: Device, *, actor: Actor, wait: float = 10) -> DeskRequest:
    """Read every tag in the field, on an encoder that can tell them apart."""
    return ask(device, Task.READ_ALL, actor=actor, wait=wait)


def write_label(
    device: Device, label: Label, *, actor: Actor, overwrite: str = "", wait: float = 20
) -> DeskRequest:
    """Write a waiting label, and record it in the ledger.

    A tag that holds other data is left alone, unless `overwrite` is its UID.
    """
    actor.require(Role.CATALOGUER, label.library_id)
    if label.state != LabelState.PENDING:
        raise Refused("The label of %(barcode)s is not waiting to be written.", barcode=str(label))
    tag = printing.tag_write(label)
    return ask(device, Task.WRITE, actor=actor, wait=wait, tag=tag, uid=overwrite, label=label)


def write_tag(
    device: Device, tag: TagWrite, *, actor: Actor, uid: str, wait: float = 10
) -> DeskRequest:
    """Rewrite the chip with this UID. The ledger entry is the caller's to make."""
    return ask(device, Task.REWRITE, actor=actor, wait=wait, tag=tag, uid=uid)


@transaction.atomic
def ask(
    device: Device,
    task: Task,
    *,
    actor: Actor,
    wait: float,
    tag: TagWrite | None = None,
    uid: str = "",
    label: Label | None = None,
    is_test: bool = False,
) -> DeskRequest:
    """Make a request, in place of any that has not touched a tag yet."""
    actor.require(None, device.library_id)
    device.lock()
    _ensure_able(device, task, tag)
    for earlier in DeskRequest.objects.open().filter(device=device, state=_State.WAITING):
        finish(earlier, _State.FAILED, Message("A newer request took this one's place."))
    request = DeskRequest.objects.create(
        device=device,
        task=task,
        label=label,
        tag=tag and wire.chip_to_json(tag),
        wanted_uid=uid.upper(),
        is_test=is_test,
        settings=device.full_settings,
        actor_name=actor.name[:200],
        waits_until=timezone.now() + timedelta(seconds=wait),
    )
    senders.wake(device)
    return request


def cancel_as(actor: Actor, request: DeskRequest) -> None:
    """`cancel`, at the word of someone who works in the device's library."""
    actor.require(None, request.device.library_id)
    cancel(request)


def cancel(request: DeskRequest) -> None:
    """Withdraw a request, unless it has begun to write."""
    give_up(request, Message("The request was cancelled."))


@transaction.atomic
def give_up(request: DeskRequest, reason: Message) -> None:
    request.device.lock()
    request.refresh_from_db()
    if request.state == _State.WAITING:
        finish(request, _State.FAILED, reason)


def finish(request: DeskRequest, state: DeskRequest.State, reason: Message | None) -> None:
    """End a request whose device is locked."""
    request.state, request.finished_at = state, timezone.now()
    request.reason = reason and reason.to_json()
    request.save()
    signals.desk_request_finished.send(DeskRequest, request=request)


def forget_old_requests() -> None:
    old = DeskRequest.objects.filter(created_at__lt=timezone.now() - DeskRequest.KEPT)
    old.filter(is_test=False).exclude(finished_at=None).delete()


def _ensure_able(device: Device, task: Task, tag: TagWrite | None) -> None:
    hold.refuse_if_held()
    if not device.is_active:
        raise Refused("%(device)s is out of service.", device=device.name)
    if device.is_printer and task not in (Task.IDENTIFY, Task.PRINT):
        raise Refused("%(device)s is not a desk encoder.", device=device.name)
    if tag:
        device.make.check(tag, device.full_settings)
    if device.is_cut_off:
        raise Refused("The agent %(agent)s is not running.", agent=str(device.agent))

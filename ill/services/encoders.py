"""The desk's encoder: reading the books that lie on it, and keeping loans on their tags.

A step is recorded before any tag is touched, so nothing here can hold a loan up.
"""

from collections.abc import Iterable
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from consortium.codes.isil import parse_isil
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role
from ill.models import EncoderRead, Loan, Scan, TagUpdate
from ill.rules.routing import Intent
from ill.services import desk
from tags.devices.models import DeskRequest, Device
from tags.devices.services import desk as devices
from tags.models import Label
from tags.services import ledger
from tags.station.services import amend_tag

_BORROWER, _TRANSACTION, _OTHER_BORROWER = 11, 12, 25
_PATIENCE = timedelta(minutes=2)
_Outcome = Scan.Outcome
_SETTLED = (_Outcome.DONE, _Outcome.REPEAT, _Outcome.NO_STEP, _Outcome.UNDONE)


@transaction.atomic
def read(
    device: Device, library: Library, *, actor: Actor, intent: Intent = Intent.AUTO
) -> EncoderRead:
    """Scan whatever is laid on the encoder in the next seconds. Poll the read for its scans."""
    actor.require(Role.ILL_DESK, library)
    device.lock()
    if _waiting(device).exists():
        raise Refused("The encoder is still writing a tag. Leave the book on it for a moment.")
    return EncoderRead.objects.create(
        library=library,
        request=devices.read_all(device, actor=actor),
        intent=intent.value,
        actor_name=actor.name[:200],
    )


def update_tags(scans: Iterable[Scan], device: Device | None, *, actor: Actor) -> None:
    """Have the encoder bring the tags of the desk's own books into line with their loans."""
    if device is not None:
        _queue(scans, device, actor.name)
        advance(device)


def advance_all() -> None:
    """Go on wherever an encoder's answer was missed."""
    reading = EncoderRead.objects.filter(finished=False).values_list("request__device", flat=True)
    writing = TagUpdate.objects.filter(state=TagUpdate.State.WAITING).values_list(
        "device", flat=True
    )
    for device in Device.objects.filter(pk__in={*reading, *writing}):
        advance(device)


@transaction.atomic
def advance(device: Device) -> None:
    """Take what the encoder has finished, and give it the next tag to write."""
    device.lock()
    answered = EncoderRead.objects.filter(
        finished=False, request__device=device, request__finished_at__isnull=False
    )
    for each in answered.select_related("request", "library"):
        _take(each, device)
    for update in _waiting(device).select_related("visit", "label", "scan"):
        if update.visit and update.visit.finished:
            _end(update, update.visit.succeeded, update.visit.message)
        elif update.visit or DeskRequest.objects.open().filter(device=device).exists():
            return
        else:
            _start(update, device)


def _waiting(device: Device) -> QuerySet[TagUpdate]:
    return TagUpdate.objects.filter(device=device, state=TagUpdate.State.WAITING)


def _take(order: EncoderRead, device: Device) -> None:
    # A tag that reads as blank may still be known to the ledger by its chip.
    codes = [tag.memory.hex() if any(tag.memory) else tag.uid for tag in order.request.readings]
    if order.request.state == DeskRequest.State.DONE and codes:
        actor = Actor.system(order.actor_name)
        scans = desk.scan(order.library, codes, actor=actor, intent=Intent(order.intent))
        order.scans.add(*scans)
        _queue(scans, device, order.actor_name)
    else:
        order.problem = order.request.reason or Message("No tag was read.").to_json()
    order.finished = True
    order.save()


def _queue(scans: Iterable[Scan], device: Device, actor_name: str) -> None:
    for scan in scans:
        if scan.copy is None or scan.outcome not in _SETTLED:
            continue
        if scan.copy.library.heir.institution == scan.library.institution:
            for label in ledger.live_labels(scan.copy):
                if _changes(label) is not None:
                    TagUpdate.objects.create(
                        scan=scan, label=label, device=device, actor_name=actor_name[:200]
                    )


def _changes(label: Label) -> dict[int, str | None] | None:
    """What the tag should say of its loan, unless it says so already."""
    wanted: dict[int, str | None] = dict.fromkeys([_BORROWER, _TRANSACTION, _OTHER_BORROWER])
    if loan := Loan.objects.filter(copy=label.copy_id, closed_at=None, filled=True).first():
        party = loan.borrowing_party
        code = party.institution.code if isinstance(party, Library) else party.code
        has_isil = party.institution.isil if isinstance(party, Library) else _is_isil(code)
        wanted[_BORROWER if has_isil else _OTHER_BORROWER] = code
        wanted[_TRANSACTION] = loan.transaction
    held = label.image.elements
    return None if all(held.get(number) == value for number, value in wanted.items()) else wanted


def _is_isil(code: str) -> bool:
    try:
        return parse_isil(code) == code
    except Refused:
        return False


def _start(update: TagUpdate, device: Device) -> None:
    changes = _changes(update.label)
    if changes is None:
        _end(update, True, None)
        return
    try:
        if timezone.now() - update.scan.at > _PATIENCE:
            raise Refused("The encoder was busy for too long.")
        actor = Actor.system(update.actor_name)
        update.visit = amend_tag(update.label, changes, device=device, actor=actor)
    except Refused as refusal:
        _end(update, False, refusal.message.to_json())
    else:
        update.save()


def _end(update: TagUpdate, written: bool, problem: object) -> None:
    update.state = TagUpdate.State.WRITTEN if written else TagUpdate.State.SKIPPED
    update.problem = None if written else problem
    update.save()

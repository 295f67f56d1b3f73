"""Ending a visit when its encoder has answered, whether or not a page is still watching."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet

from catalog.services import change_copy
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library
from tags.devices.models import DeskRequest
from tags.drivers import TagReading
from tags.iso28560 import AFI_IN_STOCK, AFI_LIBRARY, BlankTagError
from tags.models import Label, LabelState, Outcome
from tags.models.states import DEAD, REPLACEABLE
from tags.services import batches, ledger
from tags.station.models import Visit
from tags.station.services.tag_owners import Found, identify

_State = Visit.State
_Asked = DeskRequest.State
_Ending = tuple[Visit.State, Message | None]
_UNPROVEN = (LabelState.UNCERTAIN, LabelState.EXPORTED, LabelState.CONFIRMED)
_RETIRED = Message("This tag was retired. Remove and destroy it.")


def end_visit(request: DeskRequest, **kwargs: Any) -> None:
    visit = Visit.objects.filter(request=request, state=_State.WAITING).first()
    if visit is None:
        return
    steps = {Visit.Purpose.TAG: _tagged, Visit.Purpose.READ: _read, Visit.Purpose.LOAN: _amended}
    visit.state, message = steps[Visit.Purpose(visit.purpose)](visit, request)
    visit.message = message and message.to_json()
    visit.save()


def _reason(request: DeskRequest) -> Message | None:
    return Message.from_json(request.reason) if request.reason else None


def _amended(visit: Visit, request: DeskRequest) -> _Ending:
    outcomes: dict[str, Outcome] = {
        _Asked.DONE: Outcome.VERIFIED,
        _Asked.UNCERTAIN: Outcome.UNCERTAIN,
    }
    outcome = outcomes.get(request.state, Outcome.NOT_SENT)
    if visit.rewrite:
        uid = "" if outcome == Outcome.NOT_SENT else request.uid
        ledger.record_outcome(visit.rewrite.key, outcome, uid=uid, detail=_reason(request))
    if outcome == Outcome.VERIFIED:
        return _State.DONE, Message("The loan data on the tag is up to date.")
    return (_State.WARNING if outcome == Outcome.UNCERTAIN else _State.FAILED), _reason(request)


def _tagged(visit: Visit, request: DeskRequest) -> _Ending:
    label = visit.label
    assert label is not None  # the request goes with it
    if visit.overwrites and visit.overwrites.reading and request.attempt_key:
        _forget_overwritten(visit, visit.overwrites.reading)
    if request.state == _Asked.DONE:
        if label.part < label.copy.part_count:
            text = Message("Written and verified. Scan the barcode again for the next part.")
            return _State.DONE, text
        return _State.DONE, Message("Written and verified.")
    if request.state == _Asked.UNCERTAIN:
        text = Message("The tag may be half written. Scan the barcode again to check it.")
        return _State.WARNING, text
    if visit.made_label:
        ledger.cancel_label(label)
    if request.state == _Asked.OCCUPIED and request.reading:
        return _ask(request.reading, label.library)
    return _State.FAILED, _reason(request)


def _ask(reading: TagReading, library: Library) -> _Ending:
    known = ledger.find_by_uid(reading.uid)
    try:
        found = identify(reading)
    except Refused:
        found = Found({}, None, [], None)
    owner = known.library if known else found.owner
    if owner and not _same_institution(owner, library):
        text = Message("This tag belongs to %(library)s, and is left alone.", library=owner.name)
        return _State.FAILED, text
    # A label's name gives its part, which tells the tags of one set apart.
    if item_id := str(known or found.label or found.elements.get(1, "")):
        return _State.ASKING, Message("This tag belongs to %(barcode)s.", barcode=item_id)
    return _State.ASKING, Message("This tag holds data that cannot be read as a library tag.")


def _forget_overwritten(visit: Visit, before: TagReading) -> None:
    """The ledger retires a label by its chip. This is for tags that it knew by content only."""
    actor, written = Actor.system(visit.actor_name), visit.label
    with suppress(Refused):
        found = identify(replace(before, uid=""))  # the chip is the new label's by now
        for copy in found.copies:
            if not _same_institution(copy.library, visit.device.library):
                continue
            # A chip that the ledger has met is not the unknown one that carries the live label.
            if copy.labels.filter(uid=before.uid).exclude(pk=visit.label_id or 0).exists():
                continue
            old = found.label
            if old and old != written and not old.uid and old.state in REPLACEABLE:
                reason = Message("Its chip was overwritten for %(barcode)s.", barcode=str(written))
                ledger.retire(old, reason, actor=actor)
            if copy.already_tagged and copy != visit.copy:
                change_copy(copy, already_tagged=False, actor=actor)


def _read(visit: Visit, request: DeskRequest) -> _Ending:
    reading, expected = request.reading, visit.copy
    if request.state != _Asked.DONE or reading is None:
        return _State.FAILED, _reason(request)
    try:
        found = identify(reading)
    except Refused as refusal:
        visit.label = ledger.live_labels(expected).first() if expected else None
        if visit.label and isinstance(refusal, BlankTagError):
            text = Message("This tag is blank, but the copy has a label. See it in the ledger.")
            return _State.WARNING, text
        return _State.WARNING, refusal.message
    item_id = found.elements.get(1, "")
    if expected and expected not in found.copies:
        text = Message(
            "The copy has a label already, but this tag belongs to %(barcode)s.", barcode=item_id
        )
        return _State.WARNING, text
    visit.copy = found.copies[0] if len(found.copies) == 1 else None
    if found.label is None or not _same_institution(found.label.library, visit.device.library):
        if visit.copy and _was_retired(
            reading, visit.copy.labels.filter(library=visit.device.library)
        ):
            return _State.WARNING, _RETIRED
        return _State.DONE, Message("This tag belongs to %(barcode)s.", barcode=item_id)
    visit.label = found.label
    return _compare(visit, found.label, reading)


def _compare(visit: Visit, label: Label, reading: TagReading) -> _Ending:
    if label.state == LabelState.VERIFIED and label.uid in ("", reading.uid):
        if change := batches.outdated(label):
            return _State.WARNING, change
        return _State.DONE, Message("This tag is verified already.")
    if _was_retired(reading, label.copy.labels.all()):
        return _State.WARNING, _RETIRED
    if label.state not in _UNPROVEN:
        return _State.WARNING, Message("The ledger has another tag for this copy. It may have two.")
    if not _is_whole(label, reading):
        return _State.WARNING, Message("This tag differs from its label in the ledger.")
    if not visit.may_record:
        return _State.DONE, Message("This tag belongs to %(barcode)s.", barcode=label.barcode)
    writer = ledger.Writer(visit.device_id, visit.device.name, visit.actor_name)
    try:
        attempt = ledger.record_reading(label, writer, Outcome.VERIFIED, uid=reading.uid)
    except Refused as refusal:  # someone decided about it in this very moment
        return _State.WARNING, refusal.message
    if attempt.detail:
        return _State.WARNING, Message.from_json(attempt.detail)
    return _State.DONE, Message("The tag is correct, and is now recorded as verified.")


def _was_retired(reading: TagReading, labels: QuerySet[Label]) -> bool:
    return labels.filter(state__in=DEAD, uid=reading.uid).exists()


def _is_whole(label: Label, reading: TagReading) -> bool:
    image = label.image
    if label.state == LabelState.UNCERTAIN:
        secured = image.afi == reading.afi and image.eas in (None, reading.eas)
    else:  # the book may have been lent since
        secured = reading.afi in (AFI_IN_STOCK, AFI_LIBRARY)
    return (
        secured
        and ledger.shows(image, reading.memory)
        and image.dsfid in (None, reading.dsfid)
        and set(image.locked_blocks) <= set(reading.locked_blocks)
    )


def _same_institution(one: Library, other: Library) -> bool:
    return one.institution.heir.institution == other.institution.heir.institution

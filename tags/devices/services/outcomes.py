"""Put what a device reports into the ledger, the run and the request. The device is locked."""

from django.utils import timezone

from consortium.core.problems import Message
from tags.devices.models import DeskRequest, Device, PrintRun
from tags.devices.services import desk, runs
from tags.drivers import Outcome, Result, Task, wire
from tags.models import Attempt
from tags.services import ledger

FAILURES_BEFORE_PAUSING = 3

_State = DeskRequest.State
_REQUEST_STATES = {
    Result.VERIFIED: _State.DONE,
    Result.ANSWERED: _State.DONE,
    Result.UNCERTAIN: _State.UNCERTAIN,
    Result.NO_TAG: _State.NO_TAG,
    Result.SEVERAL_TAGS: _State.SEVERAL_TAGS,
    Result.OCCUPIED: _State.OCCUPIED,
}


def is_request(order_id: str) -> bool:
    return order_id.startswith("R")


def record(device: Device, order_id: str, outcome: Outcome) -> None:
    """Safe to repeat. A report that comes after its order was given up still counts as evidence."""
    if device.order_in_hand == order_id:
        doubtful = outcome.result is Result.UNCERTAIN and device.is_printer
        device.order_in_hand, device.unsettled_at = "", timezone.now() if doubtful else None
        device.save(update_fields=["order_in_hand", "unsettled_at"])
    if not is_request(order_id):
        _record_label(device, order_id, outcome)
    elif request := device.requests.filter(key=order_id).first():
        _record_request(request, outcome)


def abandon(device: Device) -> None:
    """The sender is gone, and nobody knows what became of the order that it held."""
    if device.order_in_hand:
        reason = Message("The worker or agent was interrupted before it reported the result.")
        record(device, device.order_in_hand, Outcome(Result.UNCERTAIN, reason=reason))


def _to_ledger(key: str, outcome: Outcome, *, overwrite: bool = False) -> Attempt:
    touched = outcome.result in (Result.VERIFIED, Result.VOID, Result.UNCERTAIN)
    return ledger.record_outcome(
        key,
        outcome.result if touched else Result.NOT_SENT,
        uid=outcome.uid,
        proof=outcome.proof,
        detail=outcome.reason,
        overwrite=overwrite,
    )


def _record_label(device: Device, key: str, outcome: Outcome) -> None:
    known = Attempt.objects.filter(key=key, device_id=device.pk).values_list("outcome", "run_id")
    if not (before := known.first()):
        return
    attempt = _to_ledger(key, outcome)
    earlier_outcome, run_id = before
    if earlier_outcome:
        return
    running = device.runs.filter(pk=run_id or 0, state=PrintRun.State.RUNNING)
    if attempt.outcome == Result.VERIFIED:
        running.filter(failures_in_a_row__gt=0).update(failures_in_a_row=0)
    elif run := running.first():
        run.failures_in_a_row += 1
        run.save(update_fields=["failures_in_a_row"])
        if attempt.outcome == Result.NOT_SENT:
            runs.hold(run, outcome.reason)
        elif run.failures_in_a_row >= FAILURES_BEFORE_PAUSING:
            reason = Message(
                "%(count)s labels in a row failed. Check the roll and the printer, then resume.",
                count=run.failures_in_a_row,
            )
            runs.hold(run, reason)


def _record_request(request: DeskRequest, outcome: Outcome) -> None:
    state, reason = _REQUEST_STATES.get(outcome.result, _State.FAILED), outcome.reason
    if request.attempt_key:
        # The encoder read the chip first, so any other label that claims it no longer holds.
        attempt = _to_ledger(request.attempt_key, outcome, overwrite=True)
        if attempt.outcome == Result.UNCERTAIN:
            state, reason = _State.UNCERTAIN, attempt.detail and Message.from_json(attempt.detail)
    elif request.task == Task.REWRITE and outcome.result is Result.VOID:
        state = _State.UNCERTAIN  # a tag in use is now half old and half new
    elif request.tag and state == _State.DONE and request.state == _State.WAITING:
        state = _State.FAILED  # it was never allowed to write
    if state == _State.UNCERTAIN and request.state == _State.WAITING:
        state = _State.FAILED  # no tag was touched
    if not request.finished:
        request.uid = outcome.uid
        request.found = [wire.chip_to_json(reading) for reading in outcome.readings]
        desk.finish(request, state, reason)

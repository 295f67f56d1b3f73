"""The server's side of sending: who holds a device, and which order is next.

A worker calls this directly and an agent through the API, so both follow the same rules.
"""

from dataclasses import dataclass
from typing import Self

from django.db import transaction
from django.utils import timezone

from consortium.core.problems import Message, Refused
from tags.devices.models import DeskRequest, Device, PrintRun
from tags.devices.models.equipment import lease_time
from tags.devices.services import desk, outcomes, runs, senders, trial
from tags.drivers import Condition, Order, Outcome, Result, Task, wire
from tags.models import Attempt
from tags.services import ledger, printing

_State = DeskRequest.State
_TOO_LATE = Message("No worker or agent took up the request in time.")


@dataclass(frozen=True)
class Lease:
    """The sole right to send to a device, for as long as its holder shows signs of life."""

    device: Device
    number: int

    @classmethod
    @transaction.atomic
    def acquire(cls, device: Device) -> Self | None:
        """`None` if there is nothing to do, or someone else is doing it."""
        device.lock()
        if not senders.unattended(Device.objects.filter(pk=device.pk)).exists():
            return None
        revoke(device)
        _update(device, lease_until=timezone.now() + lease_time())
        return cls(device, device.lease_number)

    @transaction.atomic
    def release(self, *, crashed: bool = False) -> None:
        """After a crash the next try is left to the sweep, so that a bug cannot spin."""
        self.device.lock()
        if self.device.lease_number == self.number:
            revoke(self.device)
            # Work that came in just now found the device held.
            if not crashed and self._has_work():
                senders.wake(self.device)

    @transaction.atomic
    def carry_on(self, condition: Condition, reason: Message | None = None) -> bool:
        device = self.device
        if not self._holds():
            return False
        self._renew(condition=condition, reason=reason and reason.to_json())
        if outcomes.is_request(device.order_in_hand):
            wanted = DeskRequest.objects.open().filter(key=device.order_in_hand).exists()
            return wanted and condition is Condition.BUSY
        if condition is not Condition.BUSY:
            self._turn_away(condition, reason or Message("The device is not ready."))
        if device.order_in_hand:
            its_run = Attempt.objects.filter(key=device.order_in_hand).values("run_id")
            return device.runs.filter(pk__in=its_run, finished_at=None).exists()
        return self._has_work()

    def next_order(self, identity: str) -> Order | None:
        while work := self._take(identity):
            # A label is drawn outside the transaction, which others are waiting for.
            try:
                return self._order(work)
            except Refused as refusal:
                self.report(work.key, Outcome(Result.NOT_SENT, reason=refusal.message))
        return None

    @transaction.atomic
    def begin(self, order_id: str) -> bool:
        if not self._holds() or self.device.order_in_hand != order_id:
            return False
        self._renew()
        request = DeskRequest.objects.open().filter(key=order_id).first()
        if request is None or request.state == _State.WORKING:
            return request is not None
        if request.label:
            try:
                request.attempt_key = ledger.claim(request.label, self._writer(request)).key
            except Refused as refusal:
                desk.finish(request, _State.FAILED, refusal.message)
                return False
        request.state = _State.WORKING
        request.save(update_fields=["state", "attempt_key"])
        return True

    def report(self, order_id: str, outcome: Outcome) -> None:
        report(self.device, order_id, outcome)

    def _has_work(self) -> bool:
        return senders.with_work(Device.objects.filter(pk=self.device.pk)).exists()

    def _holds(self) -> bool:
        self.device.lock()
        return self.device.lease_number == self.number and self.device.lease_until is not None

    def _renew(self, **noted: object) -> None:
        now = timezone.now()
        _update(self.device, lease_until=now + lease_time(), seen_at=now, **noted)

    @transaction.atomic
    def _take(self, identity: str) -> Attempt | DeskRequest | None:
        if not self._holds():
            return None
        work = self._unreceived() or self._next_request() or self._next_label()
        self._renew(
            identity=identity[:200],
            reason=None,
            unsettled_at=None,
            order_in_hand=work.key if work else "",
            condition=Condition.BUSY if work else Condition.READY,
        )
        return work

    def _unreceived(self) -> Attempt | DeskRequest | None:
        """A holder reports before it asks again, so an order still in hand never reached it."""
        key = self.device.order_in_hand
        if outcomes.is_request(key):
            return DeskRequest.objects.open().filter(key=key).first()
        return ledger.open_attempts().filter(key=key).first() if key else None

    def _next_request(self) -> DeskRequest | None:
        for request in DeskRequest.objects.open().filter(device=self.device).order_by("pk"):
            # By now the book on the encoder may no longer be the one that was scanned.
            if request.waits_until < timezone.now() - DeskRequest.SLACK:
                desk.finish(request, _State.FAILED, _TOO_LATE)
                continue
            if request.task == Task.PRINT:
                request.state = _State.WORKING
                request.save(update_fields=["state"])
            return request
        return None

    def _next_label(self) -> Attempt | None:
        running = self.device.runs.filter(state=PrintRun.State.RUNNING)
        while run := running.select_related("batch__library").first():
            if attempt := ledger.claim_next(run.batch, self._writer(run)):
                return attempt
            runs.end(run, PrintRun.State.FINISHED)
        return None

    def _writer(self, work: PrintRun | DeskRequest) -> ledger.Writer:
        run_id = work.pk if isinstance(work, PrintRun) else None
        return ledger.Writer(self.device.pk, self.device.name, work.actor_name, run_id)

    def _order(self, work: Attempt | DeskRequest) -> Order:
        if isinstance(work, Attempt):
            work.label.copy = printing.copy_for_face(work.label)
            artwork = printing.artwork(work.label, dpi=self.device.dpi)
            return Order(work.key, Task.PRINT, printing.tag_write(work), artwork)
        return Order(
            work.key,
            Task(work.task),
            tag=work.tag and wire.tag_from_json(work.tag),
            artwork=trial.artwork(self.device) if work.task == Task.PRINT else None,
            uid=work.wanted_uid,
            wait=max(0, (work.waits_until - timezone.now()).total_seconds()),
        )

    def _turn_away(self, condition: Condition, reason: Message) -> None:
        """People are told at once. A run waits for the device, unless that is hopeless."""
        for request in DeskRequest.objects.open().filter(device=self.device):
            desk.finish(request, _State.FAILED, reason)
        if condition is Condition.MISCONFIGURED:
            _update(self.device, unsettled_at=None)
            for run in self.device.runs.filter(state=PrintRun.State.RUNNING):
                runs.hold(run, reason)


@transaction.atomic
def report(device: Device, order_id: str, outcome: Outcome) -> None:
    """Needs no lease: what a device proved stays true after its sender has lost it."""
    device.lock()
    outcomes.record(device, order_id, outcome)


def revoke(device: Device) -> None:
    """Take a locked device from whoever holds it."""
    outcomes.abandon(device)
    condition = "" if device.condition == Condition.BUSY else device.condition
    _update(device, lease_number=device.lease_number + 1, lease_until=None, condition=condition)


def sweep() -> None:
    """Clear up after dead senders, and wake new ones where a message was lost."""
    now = timezone.now()
    for device in Device.objects.filter(lease_until__lt=now):
        with transaction.atomic():
            device.lock()
            if device.lease_until and device.lease_until < now:
                revoke(device)
    for request in DeskRequest.objects.open().filter(waits_until__lt=now - DeskRequest.SLACK):
        desk.give_up(request, _TOO_LATE)
    for device in senders.unattended(Device.objects.filter(agent=None)):
        senders.wake(device)


def _update(device: Device, **values: object) -> None:
    for name, value in values.items():
        setattr(device, name, value)
    device.save(update_fields=values)

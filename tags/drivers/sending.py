"""The one way in which orders reach a device, whether from a worker or from the agent.

One label is in flight at a time: check that the device is idle, take an order, send it, await the
result, report it. So an interruption leaves at most one label in doubt.
"""

import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol, cast

from consortium.core.problems import Message, Refused
from tags.drivers import desk
from tags.drivers.addresses import Address
from tags.drivers.errors import LinkError
from tags.drivers.interface import Connection, Driver, Kind, Printer, Reader, Settings
from tags.drivers.values import Condition, Order, Outcome, Result, Task

_PULSE_SECONDS = 1.0
_DESK_PULSE_SECONDS = 0.3
_SHORTEST_PAUSE, _LONGEST_PAUSE, _LONGEST_BUSY_PAUSE = 0.01, 2.0, 0.05
_RECONNECT_SECONDS = 0.2  # a SATO needs this long to free its port
_GRACE_SECONDS = 5.0


class Dispatcher(Protocol):
    """The keeper of a device's orders, to whom the sender is the device's only user."""

    def carry_on(self, condition: Condition, reason: Message | None = None) -> bool:
        """Note the device's state. False when the sender should stop waiting for it."""

    def next_order(self, identity: str) -> Order | None:
        """Called when the device is idle. A label to print is on record as sent from here on."""

    def begin(self, order_id: str) -> bool:
        """A desk encoder is about to write. False if it must not."""

    def report(self, order_id: str, outcome: Outcome) -> None: ...


@dataclass
class Sender:
    """Works through one device's orders until there are none, reconnecting as needed."""

    driver: Driver
    settings: Settings
    locate: Callable[[], Address]
    """Asked at each connection, so that it can vet the address. May raise `Refused`."""
    dispatcher: Dispatcher
    stop: threading.Event
    """Ends the work once the label in flight is done."""
    unsettled: bool = False
    """Whether the printer may still hold a label from an interrupted attempt."""

    def __post_init__(self) -> None:
        self._told: tuple[Condition, Message | None] | None = None
        self._told_at = 0.0
        self._served = False
        self._refused_at: float | None = None

    def run(self) -> None:
        pause = _RECONNECT_SECONDS
        while not self.stop.is_set():
            self._served = False
            try:
                with closing(self.driver.connect(self.locate(), self.settings)) as device:
                    if self._serve(device):
                        return
            except LinkError as error:
                # A line that has just worked gets another try before anyone is told.
                if not self._served and not self._carry_on(Condition.UNREACHABLE, error.message):
                    return
            except Refused as refusal:
                self.dispatcher.carry_on(Condition.MISCONFIGURED, refusal.message)
                return
            pause = _RECONNECT_SECONDS if self._served else min(2 * pause, _LONGEST_PAUSE)
            self.stop.wait(pause)

    def _serve(self, device: Connection) -> bool:
        """True when the work is over, false to go on over a fresh connection."""
        self._clear(device)
        identity = ""
        while self._await_idle(device):
            identity = identity or device.identify()
            self._told, self._served = None, True
            if not (order := self.dispatcher.next_order(identity)):
                break
            outcome = self._carry_out(device, order)
            self.unsettled = outcome.result is Result.UNCERTAIN
            self.dispatcher.report(order.id, outcome)
            if self.unsettled:
                return self._clear_before_stopping(device)
        return True

    def _clear(self, device: Connection) -> None:
        # A label that a person reprints must not also come out when the roll is changed.
        if self.unsettled and self.driver.kind is Kind.PRINTER:
            cast(Printer, device).discard()

    def _clear_before_stopping(self, device: Connection) -> bool:
        if self.stop.is_set():
            self._clear(device)
        return self.stop.is_set()

    def _await_idle(self, device: Connection) -> bool:
        pause = _SHORTEST_PAUSE
        while not self.stop.is_set():
            condition = device.status()
            if condition is Condition.READY:
                return True
            if not self._carry_on(condition):
                break
            self.stop.wait(pause)
            longest = _LONGEST_BUSY_PAUSE if condition is Condition.BUSY else _PULSE_SECONDS
            pause = min(2 * pause, longest)
        return False

    def _carry_out(self, device: Connection, order: Order) -> Outcome:
        self._told, self._told_at = (Condition.BUSY, None), time.monotonic()
        self._refused_at = None
        if order.task is Task.IDENTIFY:
            return Outcome(Result.ANSWERED)
        try:
            if order.tag:
                self.driver.check(order.tag, self.settings)
            if self.driver.kind is Kind.DESK:
                return self._encode(cast(Reader, device), order)
        except Refused as refusal:
            return Outcome(Result.NOT_SENT, reason=refusal.message)
        return self._print(cast(Printer, device), order)

    def _encode(self, reader: Reader, order: Order) -> Outcome:
        def keep_waiting() -> bool:
            wanted = self._carry_on(Condition.BUSY, every=_DESK_PULSE_SECONDS)
            return wanted and not self.stop.is_set()

        return desk.carry_out(reader, order, keep_waiting, lambda: self.dispatcher.begin(order.id))

    def _print(self, printer: Printer, order: Order) -> Outcome:
        if order.tag is None:
            return Outcome(Result.NOT_SENT)
        try:
            return printer.print_label(order.id, order.tag, order.artwork, self._await_label)
        except Refused as failure:
            return Outcome(Result.UNCERTAIN, reason=failure.message)

    def _await_label(self, condition: Condition) -> bool:
        """Once told to stop, a printer that is at work still gets time to finish its label."""
        if self._carry_on(condition) and not self.stop.is_set():
            return True
        self._refused_at = self._refused_at or time.monotonic()
        return condition is Condition.BUSY and time.monotonic() - self._refused_at < _GRACE_SECONDS

    def _carry_on(
        self, condition: Condition, reason: Message | None = None, every: float = _PULSE_SECONDS
    ) -> bool:
        """Ask the dispatcher when the state changes, and otherwise now and then."""
        if (condition, reason) == self._told and time.monotonic() - self._told_at < every:
            return True
        answer = self.dispatcher.carry_on(condition, reason)
        self._told, self._told_at = (condition, reason) if answer else None, time.monotonic()
        return answer

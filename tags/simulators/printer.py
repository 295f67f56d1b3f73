"""The mechanism that printers of both makes share: a queue, a roll, a head and a power switch."""

import time
from abc import abstractmethod
from collections import deque

from tags.simulators.base import Simulator
from tags.simulators.chips import Chip, Roll, fingerprint
from tags.simulators.faults import Fault, Faults
from tags.simulators.ports import Port


class PrinterSimulator(Simulator):
    _JOB_START: bytes
    _STOPPAGES: tuple[Fault, ...] = (Fault.OUT_OF_LABELS, Fault.HEAD_OPEN)

    def __init__(
        self,
        roll: Roll | None = None,
        faults: Faults | None = None,
        port: Port | None = None,
        *,
        label_seconds: float = 0,
        attend_after: float | None = None,
        reverse_blocks: bool = False,
    ) -> None:
        """After a stoppage someone sees to the printer in `attend_after` seconds, if given."""
        super().__init__(roll, faults, port)
        self.stoppage: Fault | None = None
        self._label_seconds = label_seconds
        self._attend_after = attend_after
        self._reverse_blocks = reverse_blocks
        self._queue: deque[str] = deque()
        self._unparsed = ""
        self._stopped_at = 0.0
        self._done_at: float | None = None
        self._halted = False

    @property
    def chips(self) -> list[Chip]:
        """Every label that has come out, voided ones included."""
        with self._lock:
            return list(self.roll.used.values())

    @property
    def queued(self) -> int:
        return len(self._queue)

    def stop(self, stoppage: Fault) -> None:
        """Take the roll out or open the head."""
        with self._lock:
            self.stoppage, self._stopped_at = stoppage, time.monotonic()

    def attend(self) -> None:
        """Load labels, close the head and clear any error. Queued jobs then print."""
        with self._lock:
            self.stoppage, self._halted = None, False

    @abstractmethod
    def _parse(self) -> None:
        """Take whatever is complete from the unparsed input."""

    @abstractmethod
    def _print(self, job: str) -> None: ...

    @abstractmethod
    def _forget(self) -> None:
        """Lose what does not outlive the power."""

    def _receive(self, data: bytes) -> None:
        dropped = False
        if self._JOB_START in data:
            if self.faults.happens(Fault.DROP_MID_FORMAT):
                data, dropped = data[: len(data) // 2], True
            elif self.faults.happens(Fault.STOP_READING):
                self._deaf_until = time.monotonic() + (self._attend_after or 0.1)
        self._unparsed += data.decode("latin-1")
        self._parse()
        if dropped:
            self._hang_up()

    def _tick(self) -> None:
        now = time.monotonic()
        due = self._attend_after is not None and now >= self._stopped_at + self._attend_after
        if self.stoppage and due:
            self.attend()
        while self._queue and not self.stoppage and not self._halted:
            if self._done_at is None:
                self._done_at = now + self._label_seconds
                self._start_label()
            elif now < self._done_at:
                return
            else:
                self._done_at = None
                self._print(self._queue.popleft())

    def _start_label(self) -> None:
        if self.faults.happens(Fault.POWER_OFF):
            self._cancel()
            self._forget()
            self._hang_up()
        elif stoppage := next((f for f in self._STOPPAGES if self.faults.happens(f)), None):
            self.stop(stoppage)

    def _cancel(self) -> None:
        self._queue.clear()
        self._done_at, self._halted = None, False

    def _eject(self, chip: Chip, *, void: bool, dots: bytes) -> None:
        chip.void, chip.picture = void, "" if void else fingerprint(dots)
        self.roll.record(chip)
        if self.faults.happens(Fault.DROP_AFTER_PRINTING):
            self._hang_up()

"""What a Zebra printer sends back, sorted by shape. No I/O."""

import re
from dataclasses import dataclass

from tags.drivers.errors import garbled
from tags.drivers.values import Condition

_MAX_PENDING_BYTES = 16_384
_PIECE = re.compile(
    rb"\x02(?P<frame>[^\x02\x03]*)\x03"
    rb"|J(?P<order>[A-Za-z0-9]+):(?P<field>\d{1,4}):(?P<data>[^\r\n\x02]*)\r\n"
    rb'|"(?P<value>[^"\r\n]*)"'
)
_ERROR_MASK = re.compile(r"ERRORS:\s*\d\s+[0-9A-F]{8}\s+([0-9A-F]{8})", re.IGNORECASE)
_ERROR_BITS = {4: Condition.HEAD_OPEN, 1: Condition.OUT_OF_LABELS, 2: Condition.OUT_OF_RIBBON}


@dataclass(frozen=True, slots=True)
class Field:
    """A field that a format asked to have sent back."""

    order_id: str
    number: int
    data: str


@dataclass(frozen=True, slots=True)
class Status:
    condition: Condition


@dataclass(frozen=True, slots=True)
class Errors:
    """The answer to `~HQES`. It can name a fault, but cannot say that the printer is idle."""

    condition: Condition | None


@dataclass(frozen=True, slots=True)
class Identity:
    model: str
    firmware: str


@dataclass(frozen=True, slots=True)
class Variable:
    value: str


Reply = Field | Status | Errors | Identity | Variable


class ReplyReader:
    """Takes bytes however they were split or merged, and skips what it does not know."""

    def __init__(self) -> None:
        self._pending = b""
        self._first_status_line: list[str] = []

    def feed(self, data: bytes) -> list[Reply]:
        self._pending += data
        pieces = list(_PIECE.finditer(self._pending))
        if pieces:
            self._pending = self._pending[pieces[-1].end() :]
        if len(self._pending) > _MAX_PENDING_BYTES:
            raise garbled()
        return [reply for piece in pieces if (reply := self._reply(piece))]

    def _reply(self, piece: re.Match[bytes]) -> Reply | None:
        if piece["order"]:
            data = piece["data"].decode("latin-1").strip()
            return Field(piece["order"].decode(), int(piece["field"]), data)
        if piece["value"] is not None:
            return Variable(piece["value"].decode("latin-1"))
        return self._frame(piece["frame"].decode("latin-1"))

    def _frame(self, text: str) -> Reply | None:
        if errors := _ERROR_MASK.search(text):
            mask = int(errors[1], 16)
            named = (condition for bit, condition in _ERROR_BITS.items() if mask & bit)
            return Errors(next(named, Condition.FAULT if mask else None))
        parts = [part.strip() for part in text.split(",")]
        if len(parts) == 12:
            self._first_status_line = parts
        elif len(parts) == 11 and self._first_status_line:
            first, self._first_status_line = self._first_status_line, []
            return Status(_condition(first, parts))
        elif len(parts) in (4, 5):
            return Identity(parts[0], parts[1])
        return None


def _condition(first: list[str], second: list[str]) -> Condition:
    flags = {
        Condition.HEAD_OPEN: [second[2]],
        Condition.OUT_OF_LABELS: [first[1]],
        # A direct thermal printer has no ribbon to run out of.
        Condition.OUT_OF_RIBBON: [second[3]] if second[4] == "1" else [],
        Condition.FAULT: [first[6], first[9], first[11]],
        Condition.PAUSED: [first[2]],
        Condition.LABEL_WAITING: [second[7]],
        Condition.BUSY: [first[4], first[5], first[7], second[8]],
    }
    raised = (name for name, values in flags.items() if any(v.strip("0") for v in values))
    return next(raised, Condition.READY)

"""SATO SBPL: jobs out, status and results in. No I/O."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from tags.drivers._chips import reverse_each_block, runs
from tags.drivers.errors import garbled
from tags.drivers.values import Artwork, Band, Condition, TagWrite

ASK_STATUS = b"\x12PG"
ASK_RESULT = b"\x12PK"
CANCEL = b"\x12PH"
KEEP_RESULTS = b"\x02\x1bA\x1bRU,01\x1bZ\x03"

_MAX_PENDING_BYTES = 16_384
_PIECE = re.compile(rb"\x02(?P<frame>[^\x02\x03]*)\x03|\x15")
_STATUS = re.compile(r"PS(\d),RS\d,RE(\d),PE(\d),EN(\d{2,3}),BT\d,Q(\d{1,6})")
_RESULT = re.compile(r"\b([01]),[A-Z],((?:[A-Z]{2}:[0-9A-Fa-f]*,?)+)")
_ERRORS = {
    1: Condition.PAUSED,
    13: Condition.HEAD_OPEN,
    14: Condition.OUT_OF_LABELS,
    15: Condition.OUT_OF_RIBBON,
    **dict.fromkeys((30, 115, 116, 117, 118, 119, 120, 122, 130, 132), Condition.TAG_ERROR),
}
_STATES = {
    "0": Condition.READY,
    "1": Condition.LABEL_WAITING,
    "2": Condition.BUSY,
    "3": Condition.BUSY,
    "4": Condition.PAUSED,
}


def job(
    tag: TagWrite, artwork: Artwork | None, *, chip_type: int = 2, reverse_blocks: bool = False
) -> bytes:
    """One label. On HF the printer stops at a bad chip instead of trying the next."""
    write = _hf_write(tag, chip_type, reverse_blocks) if tag.band is Band.HF else _uhf_write(tag)
    commands = ["A", "RU,01", *(_drawing(artwork) if artwork else ()), write, "Q1", "Z"]
    return ("\x02" + "".join(f"\x1b{command}" for command in commands) + "\x03").encode("ascii")


def _drawing(artwork: Artwork) -> Iterator[str]:
    dots = artwork.dots + bytes(-artwork.height % 8 * artwork.row_bytes)
    yield f"A1V{artwork.height:04}H{artwork.width:04}"
    yield "V1"
    yield "H1"
    yield f"GH{artwork.row_bytes:03}{(artwork.height + 7) // 8:03}{dots.hex().upper()}"


def _hf_write(tag: TagWrite, chip_type: int, reverse_blocks: bool) -> str:
    memory = tag.padded_memory
    if reverse_blocks:
        memory = reverse_each_block(memory, tag.block_size)
    parts = [f"RK{chip_type},0,d{len(memory)},{memory.hex().upper()}"]
    parts += [f"lbs:{first},lbn:{count}" for first, count in runs(tag.locked_blocks)]
    if tag.afi is not None:
        parts.append(f"afi:{tag.afi:02X}")
    if tag.dsfid is not None:
        parts.append(f"dsf:{tag.dsfid:02X}")
    if tag.eas is not None:
        parts.append(f"eas:{tag.eas:d}")
    parts += [key for key, lock in (("afl:1", tag.lock_afi), ("dsl:1", tag.lock_dsfid)) if lock]
    return ",".join(parts)


def _uhf_write(tag: TagWrite) -> str:
    toggle_and_afi = int.from_bytes(tag.uii[:2]) & 0x1FF
    user = f",usr:{tag.padded_memory.hex().upper()}" if tag.memory else ""
    return f"IP0e:h,epc:{tag.uii[2:].hex().upper()},afi:{toggle_and_afi:03X}{user};"


@dataclass(frozen=True, slots=True)
class Status:
    condition: Condition
    labels_left: int


@dataclass(frozen=True, slots=True)
class LastWrite:
    """The answer to `ASK_RESULT`. `written` is `None` when the printer has none to give."""

    written: bool | None = None
    uid: str = ""
    epc: str = ""


class ReplyReader:
    """Takes bytes however they were split or merged, and skips unasked status frames."""

    def __init__(self) -> None:
        self._pending = b""

    def feed(self, data: bytes) -> list[Status | LastWrite]:
        self._pending += data
        pieces = list(_PIECE.finditer(self._pending))
        if pieces:
            self._pending = self._pending[pieces[-1].end() :]
        if len(self._pending) > _MAX_PENDING_BYTES:
            raise garbled()
        return [reply for piece in pieces if (reply := _reply(piece["frame"]))]


def _reply(frame: bytes | None) -> Status | LastWrite | None:
    if frame is None:
        return LastWrite()
    text = frame.decode("latin-1")
    if status := _STATUS.search(text):
        return _status(*status.groups())
    # With its log switched on, the printer gives many results, the newest last.
    if results := _RESULT.findall(text):
        flag, pairs = results[-1]
        values = dict(re.findall(r"([A-Z]{2}):([0-9A-F]*)", pairs.upper()))
        epc = values.pop("EP", "")
        return LastWrite(flag == "1", next(iter(values.values()), ""), epc)
    return LastWrite() if re.fullmatch(r"\d+,\s*", text) else None


def _status(state: str, ribbon: str, media: str, error: str, left: str) -> Status:
    if int(error):
        condition = _ERRORS.get(int(error), Condition.FAULT)
    elif media == "2":
        condition = Condition.OUT_OF_LABELS
    elif ribbon == "2":
        condition = Condition.OUT_OF_RIBBON
    elif state == "0" and int(left):
        condition = Condition.BUSY
    else:
        condition = _STATES.get(state, Condition.FAULT)
    return Status(condition, int(left))

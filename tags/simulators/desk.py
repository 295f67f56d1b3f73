"""What desk encoders share: a field, and chips in it that answer ISO 15693 requests."""

import time

from tags.simulators.base import Simulator
from tags.simulators.chips import BLOCK, Chip, ChipRefusal, Roll
from tags.simulators.faults import Fault, Faults
from tags.simulators.ports import Port

WRITING_COMMANDS = frozenset({0x21, 0x22, 0x27, 0x28, 0x29, 0x2A, 0xA2, 0xA3, 0xA4})

_EAS_ALARM = bytes.fromhex("2FB36270D5A7907FE8B18038D281497682DA9A866FAF8BB0F19CD112A57237EF")
_LOCKS = {0x28: "afi", 0x2A: "dsfid", 0xA4: "eas"}
_ADDRESSED, _OPTION = 0x20, 0x40


class DeskSimulator(Simulator):
    def __init__(
        self,
        roll: Roll | None = None,
        faults: Faults | None = None,
        port: Port | None = None,
        *,
        feed_after: float | None = None,
        reverse_blocks: bool = False,
    ) -> None:
        """With `feed_after`, a blank tag replaces a written one after that many quiet seconds."""
        super().__init__(roll, faults, port)
        self.field: list[Chip] = []
        self._feed_after = feed_after
        self._reverse_blocks = reverse_blocks
        self._unparsed = b""
        self._heard_at = 0.0

    def place(self, chip: Chip | None = None) -> Chip:
        """Lay a tag on the encoder, beside any that is there. By default a blank one."""
        with self._lock:
            self.field.append(chip := chip or self.roll.blank())
            return chip

    def clear(self) -> None:
        with self._lock:
            self.field.clear()

    def _tick(self) -> None:
        if self._feed_after is None or time.monotonic() < self._heard_at + self._feed_after:
            return
        if all(chip.uid in self.roll.used for chip in self.field):
            self.field[:] = [self.roll.blank()]

    def _take(self, data: bytes) -> None:
        self._heard_at = time.monotonic()
        self._unparsed += data

    def _hang_up(self) -> None:
        self._unparsed = b""
        super()._hang_up()

    def _reply(self, data: bytes, *, wrote: bool) -> None:
        if wrote and self.faults.happens(Fault.DROP_AFTER_PRINTING):
            self._hang_up()
        elif wrote:
            self._send_result(data)
        else:
            self._send(data)

    def _over_the_air(self, frame: bytes) -> list[bytes]:
        """The answers of the chips in the field. More than one is a collision."""
        if len(frame) < 2:
            return []
        flags, command, rest = frame[0], frame[1], frame[2 + (frame[1] >= 0xA0) :]
        chips = list(self.field)
        if command == 0x01:
            return [bytes([0, chip.dsfid]) + _uid(chip) for chip in chips]
        if flags & _ADDRESSED:
            chips, rest = [chip for chip in chips if _uid(chip) == rest[:8]], rest[8:]
        answers = (self._answer(chip, bool(flags & _OPTION), command, rest) for chip in chips)
        return [answer for answer in answers if answer]

    def _answer(self, chip: Chip, option: bool, command: int, rest: bytes) -> bytes | None:
        if command >= 0xA0 and not chip.uid.startswith("E004"):
            return None
        try:
            if command not in WRITING_COMMANDS:
                return _read(chip, option, command, rest)
            if chip.uid.startswith("E007") and not option:
                return b"\x01\x03"
            return self._write(chip, command, rest)
        except (ChipRefusal, IndexError):
            return b"\x01\x0f"

    def _write(self, chip: Chip, command: int, rest: bytes) -> bytes | None:
        if self.faults.happens(Fault.TAG_LOST):
            self.field.remove(chip)
            return None
        if self.faults.happens(Fault.VOID):
            return b"\x01\x13"
        if command == 0x21:
            if len(rest) != 1 + BLOCK:
                raise ChipRefusal
            flip = self.faults.happens(Fault.WRONG_BIT)
            chip.write(rest[0] * BLOCK, rest[1:-1] + bytes([rest[-1] ^ flip]))
        elif command == 0x22:
            chip.lock_blocks(rest[0], 1)
        elif command in _LOCKS:
            if _LOCKS[command] in chip.locks:
                raise ChipRefusal
            chip.locks.add(_LOCKS[command])
        elif command in (0x27, 0x29):
            chip.put("afi" if command == 0x27 else "dsfid", rest[0])
        else:
            chip.put("eas", command == 0xA2)
        self.roll.record(chip)
        return None if self.faults.happens(Fault.WRITE_TIMEOUT) else b"\x00"


def _uid(chip: Chip) -> bytes:
    return bytes.fromhex(chip.uid)[::-1]


def _read(chip: Chip, option: bool, command: int, rest: bytes) -> bytes | None:
    if command == 0x2B:
        geometry = bytes([len(chip.memory) // BLOCK - 1, BLOCK - 1, 1])
        return b"\x00\x0f" + _uid(chip) + bytes([chip.dsfid, chip.afi]) + geometry
    if command in (0x20, 0x23):
        numbers = range(rest[0], rest[0] + 1 + (rest[1] if command == 0x23 else 0))
        return b"\x00" + b"".join(
            bytes([n in chip.locked_blocks]) * option + chip.read(n * BLOCK, BLOCK) for n in numbers
        )
    if command == 0xA5:
        return b"\x00" + _EAS_ALARM if chip.eas else None
    return b"\x01\x01"

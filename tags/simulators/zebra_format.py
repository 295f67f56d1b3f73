"""Runs one ZPL format against one chip."""

import base64
import binascii
import re
import zlib
from collections.abc import Callable

from tags.simulators.chips import BLOCK, Chip, ChipRefusal, turned


class _Arguments:
    def __init__(self, text: str) -> None:
        self.parts = text.split(",")

    def text(self, index: int, default: str = "") -> str:
        return (self.parts[index] if index < len(self.parts) else "") or default

    def number(self, index: int, default: int = 0) -> int:
        text = self.text(index).strip()
        return int(text) if text.isascii() and text.isdigit() else default


def _commands(source: str) -> list[tuple[str, str]]:
    pieces = re.sub(r"[\r\n]", "", source).split("^")[1:]
    return [(piece[:2].upper(), piece[2:]) for piece in pieces]


class Format:
    """A format's setup, which holds for every label that is tried."""

    def __init__(self, source: str) -> None:
        self.commands = _commands(source)
        last = {name: _Arguments(text) for name, text in self.commands}
        setup = last.get("RS", _Arguments(""))
        self.tries = setup.number(3, 3)
        self.pauses_on_failure = setup.text(4, "N") != "N"
        self.quantity = last.get("PQ", _Arguments("")).number(0, 1)
        self.asks_for_log = "HL" in last
        self.uses_label = bool(last.keys() & {"FD", "GF", "RF", "RI", "RA"})
        self.dots = b"".join(_graphic(text) for name, text in self.commands if name == "GF")


def _graphic(text: str) -> bytes:
    """With a wrong count or CRC a graphic prints nothing, and nothing is reported."""
    try:
        _, count, total, row, data = text.split(",", 4)
        if packed := re.fullmatch(r":([ZB])64:([^:]*):([0-9A-Fa-f]{4})", data):
            if binascii.crc_hqx(packed[2].encode(), 0) != int(packed[3], 16):
                return b""
            dots = base64.b64decode(packed[2])
            dots = zlib.decompress(dots) if packed[1] == "Z" else dots
        else:
            dots = bytes.fromhex(data)
        sound = int(count) == int(total) == len(dots) <= 99_999 and len(dots) % int(row) == 0
        return dots if sound else b""
    except (ValueError, ZeroDivisionError, zlib.error):
        return b""


class LabelPass:
    """One label's way past the antenna. RFID work stops at the first failure."""

    def __init__(
        self, chip: Chip, *, reverse_blocks: bool, bad_chip: bool, wrong_bit: bool
    ) -> None:
        self.failed = False
        self.log: list[str] = []
        self._chip = chip
        self._gen2 = bool(chip.uii_bank)
        self._order: Callable[[bytes], bytes] = (
            turned if reverse_blocks and not self._gen2 else bytes
        )
        self._bad_chip = bad_chip
        self._wrong_bit = wrong_bit
        self._fields: dict[int, str] = {}
        self._requests: list[tuple[_Arguments, str]] = []

    def run(self, commands: list[tuple[str, str]]) -> None:
        field: dict[str, str] = {}
        for name, text in commands:
            if name == "RE":
                self._attempt(name, {name: text})
            elif name != "FS":
                field[name] = text
            else:
                for operation in field.keys() & {"RF", "WF", "RA", "RI", "RL"}:
                    self._attempt(operation, field)
                if "HV" in field:
                    self._requests.append((_Arguments(field["HV"]), _escape(field)))
                field = {}

    def replies(self, *, empty: bool = False) -> bytes:
        """What `^HV` sends. A field that was not read gives a header with no data."""
        return "".join(
            _unescaped(request.text(2), escape)
            + ("" if empty else self._fields.get(request.number(0), ""))[: request.number(1, 64)]
            + _unescaped(request.text(3), escape)
            for request, escape in self._requests
        ).encode("latin-1")

    def _attempt(self, name: str, field: dict[str, str]) -> None:
        operations = {"RF": self._read_or_write, "RI": self._read_id}
        if self._gen2:
            operations["RL"] = self._lock_banks
        else:
            operations |= {"WF": self._write_byte, "RA": self._read_byte, "RE": self._write_eas}
        if self.failed or name not in operations:
            return
        arguments = _Arguments(field[name])
        try:
            operations[name](arguments, field)
        except (ChipRefusal, ValueError):
            self.failed = True
        status = "0400" if self.failed else "0000"
        self.log.append(f"{arguments.text(0) if name == 'RF' else name},{status},{_data(field)}")

    def _read_or_write(self, arguments: _Arguments, field: dict[str, str]) -> None:
        operation, in_hex = arguments.text(0, "W"), arguments.text(1, "H") == "H"
        if arguments.text(2) == "P":
            self._chip.password = _data(field).partition(",")[0]
            return
        start, count = arguments.number(2), arguments.number(3, 1)
        bank = arguments.text(4, "E") if self._gen2 else "3"
        if bank in ("E", "A"):
            bank, start, count = "1", 2, 12
        offset = start * (2 if self._gen2 else BLOCK)
        if operation == "R":
            data = self._read(bank, offset, count)
            number = _Arguments(field.get("FN", "")).number(0)
            self._fields[number] = data.hex().upper() if in_hex else data.decode("latin-1")
            return
        data = _bytes(_data(field), in_hex)[:count].ljust(count, b"\0")
        self._write(bank, offset, data)
        if operation == "L":
            self._chip.lock_blocks(start, -(-count // BLOCK))

    def _read(self, bank: str, offset: int, count: int) -> bytes:
        if bank == "1":
            return self._chip.read_uii(offset - 2, count)
        if bank == "2":
            return Chip("", bytearray.fromhex(self._chip.uid)).read(offset, count)
        return self._order(self._chip.read(offset, count))

    def _write(self, bank: str, offset: int, data: bytes) -> None:
        if bank not in ("1", "3"):
            raise ChipRefusal
        spoil = len(data) > 2
        if self._bad_chip and spoil:
            data = data[: max(BLOCK, len(data) // 2 // BLOCK * BLOCK)]
        elif self._wrong_bit and spoil:
            data, self._wrong_bit = data[:-1] + bytes([data[-1] ^ 1]), False
        if bank == "1":
            self._chip.write_uii(offset - 2, data)
        else:
            self._chip.write(offset, self._order(data))
        if self._bad_chip and spoil:
            raise ChipRefusal

    def _read_id(self, arguments: _Arguments, field: dict[str, str]) -> None:
        uid = bytes.fromhex(self._chip.uid)
        shown = uid[:4] if self._gen2 else uid if arguments.number(1) else uid[::-1]
        self._fields[arguments.number(0)] = shown.hex().upper()

    def _write_byte(self, arguments: _Arguments, field: dict[str, str]) -> None:
        name = "dsfid" if arguments.text(4) == "D" else "afi"
        (value,) = _bytes(_data(field), arguments.number(3) == 1)
        self._chip.put(name, value)
        if arguments.number(2):
            self._chip.locks.add(name)

    def _read_byte(self, arguments: _Arguments, field: dict[str, str]) -> None:
        value = self._chip.dsfid if arguments.text(4) == "D" else self._chip.afi
        self._fields[arguments.number(0)] = f"{value:02X}" if arguments.number(1) else chr(value)

    def _write_eas(self, arguments: _Arguments, field: dict[str, str]) -> None:
        self._chip.put("eas", arguments.text(0) == "Y")

    def _lock_banks(self, arguments: _Arguments, field: dict[str, str]) -> None:
        for index, bank in ((3, "uii"), (4, "memory")):
            style = "P" if arguments.text(0) == "P" else arguments.text(index)
            if style == "L" and not self._chip.password.strip("0"):
                raise ChipRefusal
            if style in ("L", "P"):
                self._chip.locks.add(bank)


def _escape(field: dict[str, str]) -> str:
    return (field["FH"] or "_") if "FH" in field else ""


def _data(field: dict[str, str]) -> str:
    return _unescaped(field.get("FD", ""), _escape(field))


def _unescaped(text: str, escape: str) -> str:
    if not escape:
        return text
    return re.sub(re.escape(escape) + "([0-9A-Fa-f]{2})", lambda m: chr(int(m[1], 16)), text)


def _bytes(text: str, in_hex: bool) -> bytes:
    if not in_hex:
        return text.encode("latin-1")
    # The printer pads an odd digit on the wrong side, and says nothing.
    return bytes.fromhex(text[:-1] + "0" + text[-1] if len(text) % 2 else text)

"""Chips, the roll that they come from, and the file in which others can see them."""

import hashlib
import json
import random
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

BLOCK = 4


class ChipRefusal(Exception):
    """The address does not exist, or is locked."""


@dataclass
class Chip:
    """An ISO 15693 chip, or a Gen2 one if it has a `uii` bank (control word, then UII)."""

    uid: str
    memory: bytearray
    afi: int = 0
    dsfid: int = 0
    eas: bool = False
    locked_blocks: set[int] = field(default_factory=set)
    uii_bank: bytearray = field(default_factory=bytearray)
    password: str = ""
    locks: set[str] = field(default_factory=set)
    """Which of `afi`, `dsfid`, `eas`, `uii` and `memory` can no longer be written."""
    void: bool = False
    """Whether the printer marked the label as spoiled."""
    picture: str = ""
    """The `fingerprint` of what is printed on the label, if anything is."""

    @property
    def uii(self) -> bytes:
        """The control word and as many words as it announces."""
        return bytes(self.uii_bank[: 2 + 2 * (self.uii_bank[0] >> 3)]) if self.uii_bank else b""

    def read(self, offset: int, count: int) -> bytes:
        return _stretch(self.memory, offset, count)

    def write(self, offset: int, data: bytes) -> None:
        _stretch(self.memory, offset, len(data))
        touched = range(offset // BLOCK, (offset + len(data) + BLOCK - 1) // BLOCK)
        if "memory" in self.locks or self.locked_blocks.intersection(touched):
            raise ChipRefusal
        self.memory[offset : offset + len(data)] = data
        if self.uii_bank:
            self._mark_memory_in_use()

    def read_uii(self, offset: int, count: int) -> bytes:
        return _stretch(self.uii_bank, offset, count)

    def write_uii(self, offset: int, data: bytes) -> None:
        _stretch(self.uii_bank, offset, len(data))
        if "uii" in self.locks:
            raise ChipRefusal
        self.uii_bank[offset : offset + len(data)] = data
        self._mark_memory_in_use()

    def lock_blocks(self, first: int, count: int) -> None:
        _stretch(self.memory, first * BLOCK, count * BLOCK)
        self.locked_blocks.update(range(first, first + count))

    def put(self, name: str, value: int | bool) -> None:
        """Write `afi`, `dsfid` or `eas`."""
        if name in self.locks:
            raise ChipRefusal
        setattr(self, name, value)

    def _mark_memory_in_use(self) -> None:
        self.uii_bank[0] = self.uii_bank[0] & ~4 | 4 * any(self.memory[:1])

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "memory": self.memory.hex().upper(),
            "uii": self.uii.hex().upper(),
            "uii_bank": self.uii_bank.hex().upper(),
            "locked_blocks": sorted(self.locked_blocks),
            "locks": sorted(self.locks),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        values = {name: value for name, value in stored.items() if name != "uii"}
        values |= {name: bytearray.fromhex(stored[name]) for name in ("memory", "uii_bank")}
        values |= {name: {*stored[name]} for name in ("locked_blocks", "locks")}
        return cls(**values)


def _stretch(bank: bytearray, offset: int, count: int) -> bytes:
    if offset < 0 or count < 1 or offset + count > len(bank):
        raise ChipRefusal
    return bytes(bank[offset : offset + count])


def fingerprint(dots: bytes) -> str:
    """Tells one printed bitmap from another. Blank rows at the end make no difference."""
    return hashlib.sha256(dots.rstrip(b"\0")).hexdigest()[:16] if dots else ""


def turned(data: bytes) -> bytes:
    """Each block back to front."""
    return bytes(data[at ^ (BLOCK - 1)] for at in range(len(data) // BLOCK * BLOCK))


class Roll:
    """An endless supply of blank chips, and the record of those that were used."""

    def __init__(
        self,
        *,
        uhf: bool = False,
        memory_bytes: int = 112,
        seed: int | None = None,
        file: Path | None = None,
    ) -> None:
        self.uhf = uhf
        self.used: dict[str, Chip] = {}
        self._memory_bytes = memory_bytes
        self._random = random.Random(seed)
        self._file = file

    def blank(self) -> Chip:
        memory = bytearray(self._memory_bytes)
        if self.uhf:
            tid = "E2806894" + self._random.randbytes(8).hex().upper()
            return Chip(tid, memory, uii_bank=bytearray(b"\x30" + bytes(63)))
        return Chip("E00401" + self._random.randbytes(5).hex().upper(), memory)

    def record(self, chip: Chip) -> None:
        self.used[chip.uid] = chip
        if self._file:
            with self._file.open("a", encoding="ascii") as lines:
                lines.write(json.dumps(chip.to_json()) + "\n")


def read_chips(file: Path) -> list[Chip]:
    """The chips that a simulator has used, in order, each as it was last seen."""
    if not file.exists():
        return []
    *lines, _unfinished = file.read_text(encoding="ascii").split("\n")
    return list({chip.uid: chip for chip in map(Chip.from_json, map(json.loads, lines))}.values())

"""The values that go in and out: how to lay a tag out, what to write, and what was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from consortium.core.problems import Message, gettext_noop

from .elements import Elements, elements_from_json, elements_to_json
from .system import AFI_LIBRARY, split_blocks

MAX_UII_BITS = 496


class Encoding(StrEnum):
    PART2 = "iso28560-2"
    PART3 = "iso28560-3"
    PART4 = "iso28560-4"
    DANISH = "danish"
    FINNISH = "finnish"
    THREE_M = "3m"

    @property
    def label(self) -> str:
        return _ENCODING_LABELS[self]

    @property
    def is_uhf(self) -> bool:
        return self is Encoding.PART4


_ENCODING_LABELS = {
    Encoding.PART2: gettext_noop("ISO 28560-2 (HF, variable length)"),
    Encoding.PART3: gettext_noop("ISO 28560-3 (HF, fixed length)"),
    Encoding.PART4: gettext_noop("ISO/TS 28560-4 (UHF)"),
    Encoding.DANISH: gettext_noop("Danish data model"),
    Encoding.FINNISH: gettext_noop("Finnish data model"),
    Encoding.THREE_M: gettext_noop("3M legacy layout"),
}
WRITABLE = (Encoding.PART2, Encoding.PART3, Encoding.PART4)


class Bank(StrEnum):
    UII = "uii"
    USER = "user"


@dataclass(frozen=True, kw_only=True, slots=True)
class Layout:
    """The chip, and every choice that the standard leaves to whoever writes it."""

    encoding: Encoding = Encoding.PART2
    capacity: int | None = None  # bytes of user memory; None sets no limit
    block_size: int = 4
    has_dsfid: bool = True  # without the register, Part 2 begins its memory with the DSFID
    lock: frozenset[int] = frozenset()  # elements to lock for good
    protect: frozenset[int] = frozenset()  # elements to guard by password
    reserve: frozenset[int] = frozenset()  # loan elements to keep room for
    non_ascii: frozenset[int] = frozenset()  # ASCII elements that may hold any text
    order: tuple[int, ...] = ()  # data sets to put first, in Parts 2 and 4; the rest ascend
    afi: int = AFI_LIBRARY
    eas: bool | None = None
    uii_bits: int = MAX_UII_BITS
    in_uii: frozenset[int] = frozenset({1, 3})  # of 1, 3, 23 and 4
    long_numeric: bool = False  # pack runs of digits in the UII, which not every reader knows


class TagImage(NamedTuple):
    """All that a device puts on one chip.

    The encoder never fills `password`, so that a stored image holds no secret: whoever sends an
    image that `needs_password` adds it.
    """

    memory: bytes  # HF: all of user memory, zero-filled. UHF: the words in use
    elements: Elements
    encoding: Encoding
    used: int = 0  # bytes of `memory` that hold data
    capacity: int | None = None
    block_size: int = 4
    afi: int = AFI_LIBRARY
    dsfid: int | None = None
    eas: bool | None = None
    locked_blocks: tuple[int, ...] = ()
    protected_blocks: tuple[int, ...] = ()
    uii: bytes = b""
    pc: int | None = None
    locked_banks: tuple[Bank, ...] = ()
    protected_banks: tuple[Bank, ...] = ()
    password: bytes = b""

    @property
    def needs_password(self) -> bool:
        return bool(self.protected_blocks or self.protected_banks)

    def blocks(self) -> list[bytes]:
        return split_blocks(self.memory, self.block_size)

    def summary(self) -> dict[str, Any]:
        """The JSON line of the commands and downloads."""
        line = {
            "item_id": self.elements.get(1, ""),
            "hex": self.memory.hex().upper(),
            "afi": f"{self.afi:02X}",
            "dsfid": None if self.dsfid is None else f"{self.dsfid:02X}",
            "elements": elements_to_json(self.elements),
        }
        if self.pc is not None:
            line |= {"uii": self.uii.hex().upper(), "pc": f"{self.pc:04X}"}
        return line

    def to_json(self) -> dict[str, Any]:
        """Everything, for `from_json`."""
        return self.summary() | {
            "encoding": self.encoding.value,
            "used": self.used,
            "capacity": self.capacity,
            "block_size": self.block_size,
            "eas": self.eas,
            "locked_blocks": list(self.locked_blocks),
            "protected_blocks": list(self.protected_blocks),
            "locked_banks": [bank.value for bank in self.locked_banks],
            "protected_banks": [bank.value for bank in self.protected_banks],
            "password": self.password.hex().upper(),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "TagImage":
        return cls(
            memory=bytes.fromhex(stored["hex"]),
            elements=elements_from_json(stored["elements"]),
            encoding=Encoding(stored["encoding"]),
            used=stored["used"],
            capacity=stored["capacity"],
            block_size=stored["block_size"],
            afi=int(stored["afi"], 16),
            dsfid=int(stored["dsfid"], 16) if stored["dsfid"] else None,
            eas=stored["eas"],
            locked_blocks=tuple(stored["locked_blocks"]),
            protected_blocks=tuple(stored["protected_blocks"]),
            uii=bytes.fromhex(stored.get("uii", "")),
            pc=int(stored["pc"], 16) if "pc" in stored else None,
            locked_banks=tuple(map(Bank, stored["locked_banks"])),
            protected_banks=tuple(map(Bank, stored["protected_banks"])),
            password=bytes.fromhex(stored["password"]),
        )


class Reading(NamedTuple):
    """What a tag says."""

    encoding: Encoding
    elements: Elements
    warnings: Sequence[Message] = ()
    reversed_blocks: bool = False
    details: Mapping[str, int] = {}  # fields of a legacy layout that are no data element


class Role(StrEnum):
    """What a run of bytes is for."""

    DATA = "data"
    HEADER = "header"
    CHECKSUM = "checksum"
    PADDING = "padding"
    FOREIGN = "foreign"  # well formed, but no data element
    STALE = "stale"  # left over after the end of the data
    FREE = "free"


class Span(NamedTuple):
    """A run of bytes with one purpose."""

    start: int
    end: int
    role: Role
    element: int | None = None

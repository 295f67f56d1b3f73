"""What an upload holds, whatever its format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from catalog import marc
from catalog.storage.derive import Derived, derive_all
from consortium.problems import Message


@dataclass(frozen=True)
class Options:
    """What the user says about a file. Whatever is empty is detected."""

    encoding: str = ""
    dialect: str = ""
    mapping: Mapping[str, str] = field(default_factory=dict)
    headed: bool = True
    already_tagged: bool = False
    withdraw_missing: bool = False


class Described(NamedTuple):
    """A record as an import handles it: how to know it again, and what to store."""

    identity: str
    fingerprint: str
    derived: Derived
    size: int  # with the MARC holdings records that followed it

    @classmethod
    def of_all(cls, entries: Sequence[marc.Entry]) -> list[Self]:
        return [
            cls(marc.identity(entry), marc.fingerprint(entry), derived, len(entry.records))
            for entry, derived in zip(entries, derive_all(entries), strict=True)
        ]


@dataclass(slots=True)
class Item:
    """A MARC record or a table's row. Each copy has only the values that the file gives."""

    row: int
    record: Described | None
    copies: list[dict[str, Any]]
    warnings: Sequence[Message] = ()
    cells: Sequence[str] = ()  # a row's, as read; a MARC record has none
    stated_copies: int = 0
    record_pk: int | None = None  # our own exports name the record of each copy


class Issue(NamedTuple):
    """Something refused, with what is needed to mend it, or something taken with a warning."""

    row: int | None
    reason: Message
    refused: bool = True
    cells: Sequence[str] = ()
    offset: int | None = None
    data: bytes = b""
    barcode: str = ""

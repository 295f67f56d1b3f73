"""What an upload holds, whatever its format."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeVar

from catalog import marc
from catalog.storage.derive import Derived, derive_all
from consortium.core.problems import Message

_T = TypeVar("_T")
_OVERHEAD = 200


@dataclass(frozen=True)
class Options:
    """What the user says about a file. Whatever is empty is detected."""

    encoding: str = ""
    dialect: str = ""
    mapping: Mapping[str, str] = field(default_factory=dict)
    headed: bool = True
    already_tagged: bool = False
    withdraw_missing: bool = False
    status_words: Mapping[str, str] = field(default_factory=dict)  # each word's status
    replace_edits: bool = False
    keep_statuses: bool = False
    keep_on_loan: bool = False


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


class StatusWord(NamedTuple):
    """What a file says of a copy, and what that usually means. Empty if it is not known."""

    text: str
    meaning: str
    denies: str = ""  # the one status that it rules out, as N does under 분실여부


class Deletion(NamedTuple):
    """What a record that is marked as deleted says of itself. It may be a bare number."""

    identity: str
    title_key: str
    isbn: str
    barcodes: list[str]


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
    status_words: Sequence[Sequence[StatusWord]] = ()  # those of each of the `copies`
    doubted: Sequence[str] = ()  # what stands in a barcode's place, and gives no copy
    deletion: Deletion | None = None  # such an item has no record and no copies

    @property
    def weight(self) -> int:
        """Roughly its bytes, by which batches are bounded."""
        stored = len(self.record.derived.columns["data"]) if self.record else 0
        return stored + sum(map(len, self.cells))


class Issue(NamedTuple):
    """Something refused, with what is needed to mend it, or something taken with a warning."""

    row: int | None
    reason: Message
    refused: bool = True
    cells: Sequence[str] = ()
    offset: int | None = None
    data: bytes = b""
    barcode: str = ""

    @property
    def weight(self) -> int:
        return len(self.data) + sum(map(len, self.cells))


def in_batches(items: Iterable[_T], size: int, weigh: Callable[[_T], int]) -> Iterator[list[_T]]:
    """Batches of about `size` bytes. Holding an item costs something even if it weighs nothing."""
    batch: list[_T] = []
    held = 0
    for item in items:
        batch.append(item)
        held += weigh(item) + _OVERHEAD
        if held >= size:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch

"""What readers yield, and the form in which a record is stored."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

from catalog.marc import iso2709
from catalog.marc.charsets import UTF8
from catalog.marc.record import Dialect, Field, Record
from consortium.core.problems import Message

# No ISO 2709 record starts with its terminator, so this marks the other stored form: JSON, which
# has no limit of length and holds any character.
_PACKED = iso2709.RECORD_END

Report = Callable[[Message], None]


class Entry(NamedTuple):
    """A record, with the holdings records that followed it.

    `data`, `encoding` and `dialect` are all that must be stored; `load` gives the rest back.
    """

    record: Record
    dialect: Dialect
    data: bytes
    encoding: str
    holdings: tuple[Record, ...] = ()
    number: int = 0
    warnings: tuple[Message, ...] = ()

    @classmethod
    def of(
        cls,
        record: Record,
        dialect: Dialect | str,
        holdings: Iterable[Record] = (),
        *,
        encoding: str = UTF8,
    ) -> Self:
        """A record that was built or edited. `encoding` is the one to export it in by default."""
        holdings = tuple(holdings)
        return cls(record, Dialect(dialect), pack([record, *holdings]), encoding, holdings)

    @property
    def records(self) -> tuple[Record, ...]:
        return (self.record, *self.holdings)

    @property
    def originals(self) -> list[bytes]:
        """The ISO 2709 bytes that each record came as. Empty if they came in another form."""
        if self.data.startswith(_PACKED):
            return []
        *whole, rest = self.data.split(iso2709.RECORD_END)
        return [data + iso2709.RECORD_END for data in whole] + ([rest] if rest else [])

    def replacing(self, record: Record, holdings: Iterable[Record] | None = None) -> Self:
        """The entry after an edit. The same object, with its original bytes, if nothing changed."""
        holdings = self.holdings if holdings is None else tuple(holdings)
        if (record, holdings) == (self.record, self.holdings):
            return self
        return self.of(record, self.dialect, holdings, encoding=self.encoding)


@dataclass(frozen=True, slots=True)
class Broken:
    """A record that was set aside. Its place is a byte offset or, in a text file, a line."""

    number: int
    offset: int | None
    line: int | None
    data: bytes
    reason: Message


class Found(NamedTuple):
    """What a format's reader hands on: a record, or the reason why this part is none."""

    outcome: Record | Message
    source: bytes | str
    offset: int | None = None
    line: int | None = None
    encoding: str = UTF8
    warnings: tuple[Message, ...] = ()
    dialect: Dialect | None = None


def pack(records: Iterable[Record]) -> bytes:
    return _PACKED + json.dumps(list(records), ensure_ascii=False, separators=(",", ":")).encode()


def load(data: bytes | memoryview, encoding: str, dialect: Dialect | str) -> Entry:
    """The entry that was stored as these three values."""
    data = bytes(data)
    if data.startswith(_PACKED):
        records = [
            Record(leader, tuple(map(Field._make, fields)))
            for leader, fields in json.loads(data[1:])
        ]
    else:
        parts = filter(None, data.split(iso2709.RECORD_END))
        records = [iso2709.cut(part + iso2709.RECORD_END).decode(encoding) for part in parts]
    return Entry(records[0], Dialect(dialect), data, encoding, tuple(records[1:]))


def digest(parts: Iterable[str]) -> str:
    return hashlib.blake2b("\x1e".join(parts).encode(), digest_size=16).hexdigest()


def fingerprint(entry: Entry) -> str:
    """A hash of the content, leaving out what differs between encodings and formats.

    That includes 005, which many systems set to the time of the export.
    """
    parts = []
    for leader, fields in entry.records:
        parts.append(leader[5:9] + leader[17:20])
        parts += [field.tag + field.data for field in fields if field.tag != "005"]
    return digest(parts)

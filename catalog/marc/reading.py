"""Reading a file of records in any form."""

from collections.abc import Iterator
from typing import IO

from catalog.marc import charsets, repairs, streams
from catalog.marc.dialects import detect_dialect, is_unimarc
from catalog.marc.entry import Broken, Entry, Found, pack
from catalog.marc.formats import FORMATS, detect_format
from catalog.marc.ports import Source
from catalog.marc.record import Dialect, MarcError, Record
from consortium.core.problems import Message

_HEAD = 64 * 1024
_MAX_HOLDINGS = 10_000


class Reader:
    """Yields each record, or the reason why it was set aside, and goes on to the next."""

    def __init__(
        self, stream: IO[bytes], format: str | None, encoding: str | None, dialect: str | None
    ) -> None:
        stream.seek(0)
        head = stream.read(_HEAD)
        self.format = format or detect_format(head) or ""
        source = FORMATS[self.format].source if self.format in FORMATS else None
        if source is None:
            raise MarcError(
                "This is not a MARC file. ISO 2709, MARCXML, MARC-in-JSON, .mrk and the text of "
                "an OPAC's MARC view can be read."
            )
        stream.seek(0)
        self.encoding = (
            charsets.parse_encoding(encoding) if encoding else source.encoding(stream, head)
        )
        if (self.encoding == charsets.UTF16) != bool(charsets.utf16_codec(head)):
            raise MarcError("The file is not in %(encoding)s.", encoding=self.encoding.upper())
        self._stream = stream
        self._source: Source = source
        self._given = bool(encoding)
        self._dialect = Dialect(dialect) if dialect else None

    def __iter__(self) -> Iterator[Entry | Broken]:
        """Holdings records are given with the bibliographic record that they follow."""
        group: list[Entry] = []
        for item in self._items():
            if group and isinstance(item, Entry) and _belongs(item.record, group):
                group.append(item)
                continue
            if group:
                yield _joined(group)
            group = []
            if isinstance(item, Entry):
                group.append(item)
            else:
                yield item
        if group:
            yield _joined(group)

    def _items(self) -> Iterator[Entry | Broken]:
        self._stream.seek(0)
        number, previous = 0, None
        try:
            for found in self._source.read(self._stream, self.encoding, self._given):
                number += 1
                item = self._item(number, found, previous)
                previous = item.dialect if isinstance(item, Entry) else previous
                yield item
        except MarcError as error:
            if not number:
                raise
            reason = Message("The rest of the file was not read. %(cause)s", cause=error.message)
            yield Broken(number + 1, None, None, b"", reason)

    def _item(self, number: int, found: Found, previous: Dialect | None) -> Entry | Broken:
        record = found.outcome
        if isinstance(record, Message):
            return self._broken(number, found, record)
        if is_unimarc(record):
            reason = Message(
                "It is UNIMARC, whose fields mean other things. Convert it to KORMARC or MARC 21."
            )
            return self._broken(number, found, reason)
        try:
            warnings = (*found.warnings, *repairs.oddities(record))
        except MarcError as error:
            return self._broken(number, found, error.message)
        dialect = self._dialect or found.dialect or detect_dialect(record, found.encoding, previous)
        data = found.source if isinstance(found.source, bytes) else pack([record])
        return Entry(record, dialect, data, found.encoding, (), number, warnings)

    def _broken(self, number: int, found: Found, cause: Message) -> Broken:
        if isinstance(found.source, bytes):
            data = found.source
            reason = Message(
                "The record at byte %(offset)s was set aside. %(cause)s",
                offset=found.offset,
                cause=cause,
            )
        else:
            data = streams.source_bytes(found.source, self.encoding)
            reason = Message(
                "The record at line %(line)s was set aside. %(cause)s", line=found.line, cause=cause
            )
        return Broken(number, found.offset, found.line, data, reason)


def read(
    stream: IO[bytes],
    *,
    format: str | None = None,
    encoding: str | None = None,
    dialect: Dialect | str | None = None,
) -> Reader:
    """Open a seekable file. Whatever is not given is detected."""
    return Reader(stream, format, encoding, dialect)


def _belongs(record: Record, group: list[Entry]) -> bool:
    if record.kind != "holdings" or len(group) > _MAX_HOLDINGS:
        return False
    parent = group[0].record
    link = record.value("004").strip()
    return parent.kind == "bibliographic" and link in ("", parent.value("001").strip())


def _joined(group: list[Entry]) -> Entry:
    first = group[0]
    if len(group) == 1:
        return first
    records = [entry.record for entry in group]
    alike = all(
        entry.encoding == first.encoding and entry.originals and entry.data.endswith(b"\x1d")
        for entry in group
    )
    return first._replace(
        holdings=tuple(records[1:]),
        data=b"".join(entry.data for entry in group) if alike else pack(records),
        warnings=tuple(warning for entry in group for warning in entry.warnings),
    )

"""What the two forms with a field on each line have in common."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO

from catalog.marc import streams
from catalog.marc.charsets import CP949, UTF8, UTF16
from catalog.marc.entry import Entry, Found, Report
from catalog.marc.ports import Sink
from catalog.marc.record import MarcError, Record
from consortium.core.problems import Message

LEADER = "LDR"
ENCODINGS = (UTF8, CP949, UTF16)


@dataclass
class Block:
    """One record's lines. Each field has a tag, the rest of its line, and any that continue it."""

    line: int
    source: list[str] = field(default_factory=list)
    fields: list[tuple[str, list[str]]] = field(default_factory=list)
    passed_over: list[int] = field(default_factory=list)
    after_gap: bool = False
    size: int = 0

    def ends_before(self, tag: str) -> bool:
        """A leader starts a record. So does a low tag after a gap, as leaders may be left out."""
        if tag == LEADER or not self.fields:
            return bool(self.fields)
        return self.after_gap and tag < "030" and any(seen == "245" for seen, _ in self.fields)


def _blocks(stream: IO[bytes], encoding: str, start: re.Pattern[str]) -> Iterator[Block]:
    block = Block(1)
    for number, line in enumerate(streams.lines(streams.texts(stream, encoding)), 1):
        text = line.rstrip("\r\n\x1a").lstrip("\ufeff")
        if found := start.match(text):
            tag = found["tag"] if found["tag"] and found["tag"] != "000" else LEADER
            if not block.fields or block.ends_before(tag):
                if block.fields:
                    yield block
                block = Block(number)
            block.fields.append((tag, [text[found.end() :]]))
            block.after_gap = False
        elif not text.strip():
            block.after_gap = True
        elif block.after_gap:
            block.passed_over.append(number)
        elif block.fields:
            block.fields[-1][1].append(text)
        block.source.append(line)
        block.size += len(line)
        if block.size > streams.MAX_RECORD_SIZE:
            raise streams.too_large()
    if block.fields:
        yield block


def read(
    stream: IO[bytes],
    encoding: str,
    start: re.Pattern[str],
    convert: Callable[[Block, Report], Record],
) -> Iterator[Found]:
    """`start` matches the beginning of a field's line. A heading above the first is passed over."""
    for block in _blocks(stream, encoding, start):
        warnings: list[Message] = []
        if block.passed_over:
            lines = ", ".join(map(str, block.passed_over[:10]))
            warnings.append(
                Message("Lines that are no field were left out: %(lines)s.", lines=lines)
            )
        try:
            outcome: Record | Message = convert(block, warnings.append)
        except MarcError as error:
            outcome = error.message
        yield Found(outcome, "".join(block.source), line=block.line, warnings=tuple(warnings))


def sink(text: Callable[[Record, Report], str], encoding: str | None) -> Sink:
    def write(entry: Entry, report: Report) -> bytes:
        records = entry.records if encoding == CP949 else map(Record.in_unicode, entry.records)
        written = "".join(text(record, report) + "\n\n" for record in records)
        return streams.encode(written.replace("\n", "\r\n"), encoding or UTF8, report)

    return Sink(write, "\ufeff".encode("utf-16-le") if encoding == UTF16 else b"")

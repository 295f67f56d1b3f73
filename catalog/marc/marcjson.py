"""MARC-in-JSON: an array of records, one record a line, or records simply one after another."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import IO, Any

from catalog.marc import repairs, streams
from catalog.marc.charsets import UTF8
from catalog.marc.entry import Entry, Found, Report
from catalog.marc.ports import Format, Sink, Source
from catalog.marc.record import DELIMITER, Field, MarcError, Record
from consortium.core.problems import Message

# Inside a string a quotation mark is escaped, so this can only be the start of a record. Cutting
# there lets the records after a broken one be read.
_START = re.compile(r'\{\s*"(?:leader|fields)"\s*:|(?<=\n)\{"(?!\w{3}")(?=[^"]*")')
_BETWEEN = re.compile(r"[\s,\[\]\x1a\ufeff]*")
_DECODER = json.JSONDecoder(strict=False)


def recognise(head: str) -> bool:
    return head.lstrip().startswith(("{", "[")) and bool(re.search(r'"fields"\s*:\s*\[', head))


def _parts(pieces: Iterable[str]) -> Iterator[str]:
    rest = ""
    for piece in pieces:
        rest += piece
        starts = [0, *(found.start() for found in _START.finditer(rest, 1))]
        yield from (rest[start:end] for start, end in pairwise(starts))
        rest = rest[starts[-1] :]
        if len(rest) > streams.MAX_RECORD_SIZE:
            raise streams.too_large()
    yield rest


def read(stream: IO[bytes], encoding: str, given: bool) -> Iterator[Found]:
    line = 1
    for part in _parts(streams.texts(stream, encoding)):
        end = 0
        while (start := _skip(part, end)) < len(part):
            line += part.count("\n", end, start)
            found, end = _parse(part, start, line)
            yield found
            line += part.count("\n", start, end)
        line += part.count("\n", end)


def _skip(text: str, start: int) -> int:
    between = _BETWEEN.match(text, start)
    return between.end() if between else start


def _parse(part: str, start: int, line: int) -> tuple[Found, int]:
    warnings: list[Message] = []
    try:
        value, end = _DECODER.raw_decode(part, start)
    except (ValueError, RecursionError):
        return Found(Message("It is not valid JSON."), part[start:], line=line), len(part)
    if not isinstance(value, dict):
        end = len(part)
    try:
        outcome: Record | Message = _record(value, warnings.append)
    except MarcError as error:
        outcome = error.message
    return Found(outcome, part[start:end], line=line, warnings=tuple(warnings)), end


def _record(value: object, report: Report) -> Record:
    match value:
        case {"fields": list(fields), **rest} if isinstance(leader := rest.get("leader", ""), str):
            built = [_field(tag, content) for field in fields for tag, content in _pairs(field)]
            return repairs.make_record(leader, built, report)
    raise _misshapen()


def _misshapen() -> MarcError:
    return MarcError("It is not shaped as MARC-in-JSON, with a leader and a list of fields.")


def _pairs(value: object) -> Iterable[tuple[str, Any]]:
    if not isinstance(value, dict):
        raise _misshapen()
    return value.items()


def _field(tag: str, content: object) -> Field:
    match content:
        case str():
            return Field(tag, content)
        case {"subfields": list(listed), **rest}:
            indicators = [rest.get(name) or " " for name in ("ind1", "ind2")]
            subfields = [pair for subfield in listed for pair in _pairs(subfield)]
            marks = [*indicators, *(code for code, _ in subfields)]
            if all(isinstance(mark, str) and len(mark) == 1 for mark in marks) and all(
                isinstance(text, str) and DELIMITER not in text for _, text in subfields
            ):
                return Field.of(tag, "".join(map(str, indicators)), subfields)
    raise MarcError("Field %(tag)s is not shaped as MARC-in-JSON.", tag=tag[:20])


def _content(field: Field, report: Report) -> object:
    if field.is_control:
        return field.data
    if len(field.head) != 2 or not all(code for code, _ in field.subfields):
        field = repairs.regularise(field, report)
    subfields = [{code: text} for code, text in field.subfields]
    return {"ind1": field.ind1, "ind2": field.ind2, "subfields": subfields}


def record_json(record: Record, report: Report) -> dict[str, object]:
    fields = [{field.tag: _content(field, report)} for field in record.fields]
    return {"leader": record.in_unicode().leader, "fields": fields}


def _write(entry: Entry, report: Report) -> bytes:
    texts = (json.dumps(record_json(each, report), ensure_ascii=False) for each in entry.records)
    return ",\n".join(texts).encode()


FORMAT = Format(
    label="MARC-in-JSON",
    media_type="application/json",
    extension="json",
    encodings=(UTF8,),
    sink=lambda encoding: Sink(_write, b"[\n", b",\n", b"\n]\n"),
    source=Source(recognise, streams.detect_encoding, read),
)

"""Files of ISO 2709 records, as library systems really write them."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO

from catalog.marc import charsets, iso2709, marc8, repairs
from catalog.marc.charsets import CP949, MARC8, UTF8, UTF16
from catalog.marc.entry import Entry, Found, Report
from catalog.marc.iso2709 import RECORD_END
from catalog.marc.ports import Format, Sink, Source
from catalog.marc.record import LEADER_LENGTH, MarcError, Record
from catalog.marc.streams import MAX_RECORD_SIZE, blocks, encode, too_large
from consortium.core.problems import Message

# What editors and exporters leave between records: line breaks, padding, byte order marks.
_FILLER = re.compile(rb"(?:[\r\n\t\0\x1a]|\xef\xbb\xbf| (?= *(?:[0-9]{5}[a-z ]|[\r\n]|\Z)))*")
_RECORD_START = re.compile(rb"[0-9]{5}[ -~]{7}[0-9]{5}[ -~]{7}(?:[0-9A-Za-z]{3}[0-9]{9})+\x1e")
_LEADER = re.compile(rb"(?=[0-9]{5}[a-z ][a-z][ -~]{3}[2 ]{2}[0-9]{5}[ -~]{3}45)")
_RECORDS_TO_SAMPLE, _VOTES = 5_000, 100


def recognise(head: str) -> bool:
    return "\x1e" in head and bool(re.search("[0-9]{9}\x1e", head) or re.match("[0-9]{5}", head))


def detect_encoding(stream: IO[bytes], head: bytes) -> str:
    if charsets.utf16_codec(head):
        return UTF16
    sample = (data for _, data in islice(_split(blocks(stream)), _RECORDS_TO_SAMPLE))
    telling = (data[: iso2709.MAX_RECORD] for data in sample if not marc8.is_plain(data))
    unicode = head.startswith(codecs.BOM_UTF8) or head[9:10] == b"a"
    return charsets.vote(islice(telling, _VOTES)) or (UTF8 if unicode else MARC8)


def read(stream: IO[bytes], encoding: str, given: bool) -> Iterator[Found]:
    if encoding == UTF16:
        pieces, encoding, given = _split_utf16(stream), UTF8, True
    else:
        pieces = _split(blocks(stream))
    for offset, data in pieces:
        found = _parse(offset, data, encoding, given)
        if isinstance(found.outcome, Record):
            yield found
        else:
            yield from _salvage(found, data, encoding, given)


def _split(chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    """Each record with its offset."""
    for offset, piece in _pieces(chunks):
        if data := _trimmed(piece):
            yield offset + piece.index(data[:1]), data


def _pieces(chunks: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    offset, rest = 0, b""
    for chunk in chunks:
        *whole, rest = (rest + chunk).split(RECORD_END)
        for piece in whole:
            yield offset, piece + RECORD_END
            offset += len(piece) + 1
        if len(rest) > MAX_RECORD_SIZE:
            raise too_large()
    yield offset, rest


def _trimmed(piece: bytes) -> bytes:
    if not piece[:1].isdigit():
        piece = _FILLER.sub(b"", piece, count=1)
    return b"" if piece == RECORD_END else piece.rstrip(b"\r\n\0\x1a ")


def _split_utf16(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """Records as UTF-8, which their lengths count. Byte 0x1D occurs inside UTF-16 characters."""
    codec = charsets.utf16_codec(stream.read(8)) or "utf-16-le"
    stream.seek(0)
    offset = 0
    for _, piece in _pieces(map(str.encode, codecs.iterdecode(blocks(stream), codec, "replace"))):
        if data := _trimmed(piece):
            yield offset + 2 * len(piece[: piece.index(data[:1])].decode()), data
        offset += len(piece.decode().encode(codec))


def _parse(offset: int, data: bytes, usual: str, given: bool) -> Found:
    try:
        layout = iso2709.cut(data)
    except MarcError as error:
        return Found(error.message, data, offset)
    encoding = usual if given else charsets.choose(data, usual)
    warnings = []
    if not layout.well_formed:
        warnings.append(Message("The stated lengths are wrong; fields were found by their ends."))
    if encoding in charsets.GUESSES and not given and not data.isascii():
        name = charsets.ENCODINGS[encoding]
        warnings.append(Message("The encoding was guessed to be %(name)s.", name=name))
    if given and encoding != UTF8 and not data.isascii() and charsets.is_valid(data, UTF8):
        warnings.append(Message("The record looks like UTF-8, not the encoding that was chosen."))
    return Found(layout.decode(encoding), data, offset, None, encoding, tuple(warnings))


def _salvage(failure: Found, data: bytes, usual: str, given: bool) -> Iterator[Found]:
    """Find records behind stray bytes, or behind a record that lost its end."""
    offset = failure.offset or 0
    leaders = (leader.start() for leader in _LEADER.finditer(data, 1))
    starts = [at for at in leaders if _RECORD_START.match(data, at)]
    if not starts:
        yield failure
        return
    stray: tuple[Message, ...] = ()
    for start, end in zip([0, *starts], [*starts, len(data)], strict=True):
        if end - start < LEADER_LENGTH:
            stray = (Message("%(count)s stray bytes before it were skipped.", count=end - start),)
            continue
        found = _parse(offset + start, data[start:end].rstrip(b"\r\n"), usual, given)
        yield found._replace(warnings=stray + found.warnings)
        stray = ()


def write(entry: Entry, encoding: str | None, report: Report) -> bytes:
    """With no encoding, each record keeps its own, and a well-formed one its very bytes."""
    if encoding == UTF16:
        return write(entry, UTF8, report).decode(errors="replace").encode("utf-16-le")
    originals = entry.originals
    if originals and encoding is None and all(iso2709.cut(d).well_formed for d in originals):
        return entry.data
    if encoding is None and not originals and _can_hold(entry):
        return b"".join(_as_it_was(record, entry.encoding, report) for record in entry.records)
    if encoding is None:
        encoding = entry.encoding if originals else UTF8
    if originals and encoding == entry.encoding:
        return b"".join(_relaid(data, encoding) for data in originals)
    return b"".join(_encoded(record, encoding, report) for record in entry.records)


def _can_hold(entry: Entry) -> bool:
    if entry.encoding in (UTF8, MARC8):
        return True
    losses: list[Message] = []
    for record in entry.records:
        encode("".join(field.data for field in record.fields), entry.encoding, losses.append)
    return not losses


def _flagged(leader: str, encoding: str) -> str:
    return leader[:9] + ("a" if encoding == UTF8 else " ") + leader[10:]


def _relaid(data: bytes, encoding: str) -> bytes:
    """The original bytes of each field, under a true leader and directory."""
    leader, tags, contents, well_formed = iso2709.cut(data)
    if well_formed:
        return data[:9] + _flagged(leader, encoding)[9].encode() + data[10:]
    return iso2709.assemble(_flagged(leader, encoding), tags, contents)


def _as_it_was(record: Record, encoding: str, report: Report) -> bytes:
    """A leader whose lengths are still true has come through a lossless form, and is kept."""
    data = _encoded(record, encoding, report)
    leader = record.leader.encode("ascii", "replace")
    intact = (leader[:5], leader[12:17]) == (data[:5], data[12:17]) and record.leader.isprintable()
    return leader + data[LEADER_LENGTH:] if intact else data


def _encoded(record: Record, encoding: str, report: Report) -> bytes:
    fields = [repairs.for_iso2709(field, report) for field in record.fields]
    if encoding == MARC8:
        contents = [
            (marc8.encode_text if f.is_control else marc8.encode_field)(f.data) for f in fields
        ]
    else:
        contents = [encode(field.data, encoding, report) for field in fields]
    tags = [field.tag for field in fields]
    return iso2709.assemble(_flagged(record.leader, encoding), tags, contents)


def _sink(encoding: str | None) -> Sink:
    head = codecs.BOM_UTF16_LE if encoding == UTF16 else b""
    return Sink(lambda entry, report: write(entry, encoding, report), head)


FORMAT = Format(
    label="MARC (ISO 2709)",
    media_type="application/marc",
    extension="mrc",
    encodings=(UTF8, CP949, UTF16, MARC8),
    sink=_sink,
    source=Source(recognise, detect_encoding, read),
)

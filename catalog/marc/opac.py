"""The text of an OPAC's MARC view (MARC 보기), as a librarian copies and pastes it."""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO

from catalog.marc import repairs, streams, tagged_lines
from catalog.marc.entry import Found, Report
from catalog.marc.ports import Format, Source
from catalog.marc.record import Field, MarcError, Record
from catalog.marc.tagged_lines import LEADER, Block
from consortium.core.problems import Message, gettext_noop

_DELIMITERS = "▼▾‡ǂ$|"
_BLANKS = str.maketrans("#_\\^*␣\xa0", " " * 7)
# A line that merely starts with three digits may be the rest of the field above it.
_DATA_FOLLOWS = rf"(?=[\s0-9#_\\^*␣]{{0,8}}[{_DELIMITERS}][0-9a-z])"
_START = re.compile(rf"\s*(?:LDR|LEADER|Leader|리더|(?P<tag>00[0-9]|[0-9]{{3}}{_DATA_FOLLOWS}))")
# Fields whose first indicator is always blank, so that a lone digit is the second.
_SECOND_ONLY = {"222", "264", "648", "650", "651", "655", "830"}
_COLLAPSED_008 = re.compile(
    r"(?P<dates>[0-9]{6}[a-z][0-9u]{4}(?:[0-9u]{4})?) ?(?P<place>[a-z]{3}|[a-z]{2} )"
    r"(?P<illustrations>[a-z]{0,4}) ?(?P<codes>[01]{3}[ 01a-z]{0,3}?) ?(?P<language>[a-z]{3})"
)


def recognise(head: str) -> bool:
    title = rf"(?:\A|[\r\n])[ \t]*245{_DATA_FOLLOWS}"
    return bool(re.search(title, head)) and not head.lstrip().startswith(("<", "{", "["))


def _indicators(tag: str, text: str, spaced: bool) -> str:
    cells = text.split("\t")
    if len(cells) == 4:
        text, spaced = cells[1].ljust(1) + cells[2], False
    elif spaced:
        text = text.replace("\t", " ")[1:]
    marks = text.translate(_BLANKS)
    if len(marks.strip()) == 2:
        return marks.strip()
    if len(marks.strip()) > 2:
        return "".join(marks.split()).ljust(2)[:2]
    digit = marks.strip()
    return digit.rjust(2) if tag in _SECOND_ONLY or marks[1:2] == digit else digit.ljust(2)


def _fixed_data(text: str, report: Report) -> str:
    """A web page shows a run of blanks as one, which moves every code after it."""
    text = text.translate(_BLANKS)
    if len(text) >= 38:
        return text[:40].ljust(40) + text[40:].rstrip()
    found = _COLLAPSED_008.fullmatch(text.strip())
    if not found:
        report(Message("Field 008 is too short, so its codes may be out of place."))
        return text
    report(Message("Field 008 had lost its blanks, and its codes were put back in place."))
    return "{dates:15}{place}{illustrations:11}{codes:6}{language:5}".format(**found.groupdict())


def _convert(block: Block, report: Report) -> Record:
    texts = [(tag, " ".join(map(str.rstrip, lines)).rstrip("▲↔")) for tag, lines in block.fields]
    # Some screens put the indicators right after the tag, and others leave a gap.
    spaced = all(text[:1].isspace() for _, text in texts if text)
    leader, fields = None, []
    for tag, text in texts:
        if tag == LEADER:
            leader = text.lstrip(": \t").translate(_BLANKS)
        elif tag == "008":
            fields.append(Field(tag, _fixed_data(text.lstrip(), report)))
        elif tag.startswith("00"):
            fields.append(Field(tag, text.lstrip() if spaced else text))
        else:
            delimiter = next(char for char in text if char in _DELIMITERS)
            head, *parts = re.split(re.escape(delimiter) + "(?=[0-9a-z])", text)
            subfields = [(part[0], part[1:].replace("\xa0", " ").strip()) for part in parts]
            fields.append(Field.of(tag, _indicators(tag, head, spaced), subfields))
    if continued := [tag for tag, lines in block.fields if len(lines) > 1]:
        tags = ", ".join(continued)
        report(Message("Lines without a tag were joined to the field above: %(tags)s.", tags=tags))
    return repairs.make_record(leader, fields, report)


def read(stream: IO[bytes], encoding: str, given: bool) -> Iterator[Found]:
    return tagged_lines.read(stream, encoding, _START, _convert)


def _line(field: Field) -> str:
    if field.is_control:
        return field.tag + field.data
    subfields = "".join(f" ▼{code} {text}" for code, text in field.subfields)
    return field.tag + field.indicators + subfields


def _reads_back(field: Field, line: str) -> bool:
    found = _START.match(line)
    if not found:
        return False
    block = Block(1, fields=[(LEADER, ["0" * 24]), (found["tag"] or LEADER, [line[found.end() :]])])
    try:
        return _convert(block, lambda _: None).fields == (field,)
    except MarcError:
        return False


def record_text(record: Record, report: Report) -> str:
    lines = [re.sub("[\0-\x1f]", " ", _line(field)) for field in record.fields]
    pairs = zip(record.fields, lines, strict=True)
    if inexact := [field.tag for field, line in pairs if not _reads_back(field, line)]:
        report(
            Message(
                "Screen text does not keep the exact blanks and codes of %(tags)s.",
                tags=", ".join(dict.fromkeys(inexact)),
            )
        )
    return "\n".join([LEADER + re.sub("[\0-\x1f]", " ", record.leader), *lines])


FORMAT = Format(
    label=gettext_noop("Screen text (▼)"),
    media_type="text/plain",
    extension="txt",
    encodings=tagged_lines.ENCODINGS,
    sink=partial(tagged_lines.sink, record_text),
    source=Source(recognise, streams.detect_encoding, read),
)

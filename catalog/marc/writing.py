"""Writing records in any form, and saying what the form could not hold."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from lxml import etree

from catalog.marc import charsets, dublincore, marcxml, mods
from catalog.marc.entry import Entry
from catalog.marc.formats import FORMATS
from catalog.marc.ports import Format
from catalog.marc.record import MarcError
from consortium.core import safexml
from consortium.core.problems import Message


@dataclass(frozen=True, slots=True)
class Loss:
    """Something that was changed or left out. `number` counts the entries given, from 1."""

    number: int
    reason: Message
    skipped: bool = False


def write(
    entries: Iterable[Entry],
    format: str,
    *,
    encoding: str | None = None,
    report: Callable[[Loss], None],
) -> Iterator[bytes]:
    """The file, piece by piece. With no encoding, ISO 2709 keeps each record's own."""
    if format not in FORMATS:
        raise MarcError(
            "%(name)s is not a known format. Choose one of: %(known)s.",
            name=format,
            known=", ".join(FORMATS),
        )
    form = FORMATS[format]
    encoding = charsets.parse_encoding(encoding) if encoding else None
    if encoding and encoding not in form.encodings:
        raise MarcError(
            "%(format)s cannot be written in %(encoding)s. Choose one of: %(known)s.",
            format=Message(form.label),
            encoding=encoding,
            known=", ".join(form.encodings),
        )
    return _pieces(entries, form, encoding, report)


def _pieces(
    entries: Iterable[Entry], form: Format, encoding: str | None, report: Callable[[Loss], None]
) -> Iterator[bytes]:
    sink = form.sink(encoding)
    yield sink.head
    separator = b""
    for number, entry in enumerate(entries, 1):
        losses: list[Message] = []
        try:
            data = sink.write(entry, losses.append)
        except MarcError as error:
            report(Loss(number, error.message, skipped=True))
            continue
        for reason in dict.fromkeys(losses):
            report(Loss(number, reason))
        yield separator + data
        separator = sink.separator
    yield sink.tail


def to_xml(entry: Entry, schema: Literal["marcxml", "mods", "dc", "srw_dc"]) -> str:
    """One record as an element that stands alone and is valid against its schema."""
    ignored: list[Message] = []
    if schema == "marcxml":
        return marcxml.record_xml(entry.record, ignored.append)
    if schema == "mods":
        return mods.record_xml(entry, ignored.append)
    return dublincore.record_xml(entry, ignored.append, "oai_dc" if schema == "dc" else schema)


def to_element(entry: Entry, schema: Literal["marcxml", "mods", "dc", "srw_dc"]) -> etree._Element:
    return safexml.parse(to_xml(entry, schema))

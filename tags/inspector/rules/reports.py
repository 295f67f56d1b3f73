"""A report in words and colours, for the page and the API."""

from typing import NamedTuple

from consortium.core.problems import Message
from tags.inspector.rules.dumps import Examination
from tags.iso28560 import (
    DETAIL_LABELS,
    describe,
    describe_afi,
    describe_dsfid,
    element_label,
)
from tags.profiles.rules import bytemap


class Fact(NamedTuple):
    name: Message
    value: Message


def facts(examination: Examination) -> list[Fact]:
    """The data elements, then the fields of a legacy layout, then the system data."""
    found, dump = [], examination.dump
    if reading := examination.reading:
        found += [
            Fact(element_label(n), describe(n, v)) for n, v in sorted(reading.elements.items())
        ]
        found += [Fact(Message(DETAIL_LABELS[n]), _plain(v)) for n, v in reading.details.items()]
    for name, code, in_words in (
        ("AFI", dump.afi, describe_afi),
        ("DSFID", dump.dsfid, describe_dsfid),
    ):
        if code is not None:
            value = Message("%(name)s (%(code)s)", name=in_words(code), code=f"{code:02X}")
            found.append(Fact(_plain(name), value))
    typed = dump.typed()
    return found + [Fact(_plain(n.upper()), _plain(typed[n])) for n in ("pc", "uid") if n in typed]


def _plain(value: object) -> Message:
    return Message("%(value)s", value=value)


def maps(examination: Examination) -> list[bytemap.ByteMap]:
    dump, error, size = examination.dump, examination.error, examination.block_size
    fault = None if error is None or examination.is_blank else error.offset
    spans = examination.uii_spans
    fault_in_uii = dump.uii is not None and not spans
    drawn = []
    if dump.uii:
        drawn.append(
            bytemap.draw(
                bytemap.UII, dump.uii, spans, block_size=size, fault=fault if fault_in_uii else None
            )
        )
    if dump.memory:
        drawn.append(
            bytemap.draw(
                bytemap.USER_MEMORY,
                dump.memory,
                examination.spans,
                block_size=size,
                locked=examination.locked_blocks or (),
                fault=None if fault_in_uii else fault,
            )
        )
    return drawn

"""Irregular records: noticing them on the way in, and fitting them to a form on the way out."""

import re
import unicodedata
from collections.abc import Iterable

from catalog.marc.charsets import UNREADABLE
from catalog.marc.entry import Report
from catalog.marc.record import BOOK_LEADER, DELIMITER, LEADER_LENGTH, Field, MarcError, Record
from catalog.marc.streams import readable
from consortium.core.problems import Message

_TAG = re.compile("[0-9A-Za-z]{3}")
_REGULAR = re.compile("[ -~]{2}(?:\x1f[!-~][^\x1d-\x1f]*)+")
_ODD_CODE = re.compile("\x1f[^!-~]")
_TERMINATORS = re.compile("[\x1d\x1e]")


def make_record(leader: str | None, fields: Iterable[Field], report: Report) -> Record:
    """A record of the parts that a text form gave."""
    fields = tuple(Field(tag, readable(data)) for tag, data in fields)
    if not fields:
        raise MarcError("It has no fields.")
    for field in fields:
        if not _TAG.fullmatch(field.tag):
            raise MarcError("“%(tag)s” is not a tag.", tag=field.tag[:20])
    if not leader:
        report(Message("The record has no leader, and was taken to describe a book."))
        leader = BOOK_LEADER
    elif len(leader) != LEADER_LENGTH:
        report(Message("The leader has %(length)s characters, not 24.", length=len(leader)))
        leader = leader[:LEADER_LENGTH] + BOOK_LEADER[len(leader) :]
    return Record(readable(leader), fields)


def oddities(record: Record) -> list[Message]:
    """What a cataloguer should know about a record that was nevertheless read."""
    text = "\x1e".join([field.data for field in record.fields])
    found = []
    if UNREADABLE in text:
        lost = text.count(UNREADABLE)
        if lost > 8 and 2 * lost > len(text) - len(text.encode("ascii", "ignore")):
            raise MarcError("Its text is not in the encoding that it was read in.")
        tags = _tags(field for field in record.fields if UNREADABLE in field.data)
        found.append(Message("Some characters in %(tags)s could not be read.", tags=tags))
    odd_codes = _ODD_CODE.search(text)
    if odd := [
        field
        for field in record.fields
        if (
            DELIMITER in field.data
            if "00" <= field.tag < "01"
            else (data := field.data)[2:3] != DELIMITER
            or not (data.isascii() or data[:2].isascii())
            or (odd_codes and _ODD_CODE.search(data))
        )
    ]:
        found.append(
            Message(
                "The indicators or subfield codes of %(tags)s are irregular, and were kept so.",
                tags=_tags(odd),
            )
        )
    return found


def _tags(fields: Iterable[Field]) -> str:
    return ", ".join(dict.fromkeys(field.tag for field in fields))


def _nearest(char: str, allowed: str, otherwise: str) -> str:
    base = unicodedata.normalize("NFD", char)[:1]
    return next((c for c in (base, base.lower()) if re.fullmatch(allowed, c)), otherwise)


def regularise(
    field: Field, report: Report, *, indicator: str = "[ -~]", code: str = "[!-~]"
) -> Field:
    """The data field with two indicators and at least one subfield, all from the allowed sets."""
    indicators = "".join(_nearest(char, indicator, " ") for char in field.indicators)
    subfields = [(_nearest(old, code, "?"), text) for old, text in field.subfields if old]
    if field.head[2:] or not subfields:
        subfields.insert(0, ("a", field.head[2:]))
    regular = Field.of(field.tag, indicators, subfields)
    if regular != field:
        report(
            Message(
                "Field %(tag)s has indicators or subfield codes that this format does not allow. "
                "They were replaced.",
                tag=field.tag,
            )
        )
    return regular


def blank_out(field: Field, unwanted: re.Pattern[str], report: Report) -> Field:
    """Blanks for control characters, so that the positions of a fixed field stay."""
    data, count = unwanted.subn(" ", field.data)
    if count:
        report(Message("Control characters in field %(tag)s became blanks.", tag=field.tag))
    return Field(field.tag, data)


def for_iso2709(field: Field, report: Report) -> Field:
    """Indicators and codes must be one byte each, and no text may hold a terminator."""
    if _REGULAR.fullmatch(field.data):
        return field
    field = blank_out(field, _TERMINATORS, report)
    return field if field.is_control else regularise(field, report)

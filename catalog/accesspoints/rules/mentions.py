"""The names that a catalog record mentions, and what the record itself says about their forms."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum, auto

from catalog import marc
from catalog.accesspoints.rules import headings
from catalog.accesspoints.rules.entities import (
    MAX_DATES_LENGTH,
    MAX_FORM_LENGTH,
    SOURCE,
    Form,
    Kind,
    first_year,
    parse_number,
)
from catalog.indexing import hanja
from catalog.indexing.text import name_key

_HEADING_TAGS = ("100", "110", "111", "130", "240", "700", "710", "711", "730")
_KORMARC_VARIANT_TAGS = ("900", "910", "911")
_HANJA_NAME = re.compile(f"[{hanja.HANJA}]{{2,}}")
# As a surname, these are not read the way they are in other words.
_SURNAMES = {"金": "김", "車": "차", "沈": "심", "葉": "섭", "卞": "변", "諸": "제"}


class Evidence(StrEnum):
    PAIR = auto()  # an 880 field and its partner
    VARIANT = auto()  # a KORMARC 900, 910 or 911 field
    READING = auto()  # Hanja, and Hangul that reads it
    DATES = auto()  # a form and the first year agree with the centre's record
    LINKED = auto()  # the name is already linked to the centre's record
    NAME_ONLY = auto()  # nothing but a form agrees, so it may be a namesake


@dataclass
class Mention:
    """One name in one record. The first form is the heading; `number` is from its `$0`."""

    kind: Kind
    forms: list[Form]
    dates: str = ""
    number: int | None = None
    evidence: set[Evidence] = field(default_factory=set)

    @property
    def name(self) -> str:
        return self.forms[0].text

    @property
    def keys(self) -> set[str]:
        return {form.key for form in self.forms}

    def add(self, text: str, evidence: Evidence) -> None:
        if _is_usable(text) and name_key(text) not in self.keys:
            self.forms.append(headings.form(text))
            self.evidence.add(evidence)


def mentions(entry: marc.Entry) -> list[Mention]:
    record = entry.record
    found = list(_headings(record))
    if not any(mention.kind is not Kind.TITLE for mention in found):
        names = marc.describe(record, entry.dialect).names
        found += [Mention(Kind.PERSON, [headings.form(name)]) for name in names if _is_usable(name)]
    if entry.dialect is marc.Dialect.KORMARC:
        for variant in record.get_all(*_KORMARC_VARIANT_TAGS):
            _add_variant(variant, found)
    statement = " ".join(text for title in record.get_all("245") for text in title.get_all("cde"))
    for mention in found:
        _add_readings(mention, statement)
    return found


def find_mention(entry: marc.Entry, name: str) -> Mention | None:
    """The mention of a name as a page shows it, which may be with dates or a role after it."""
    found, key = mentions(entry), name_key(name)
    begun = (m for m in found if key.startswith(m.forms[0].key + first_year(m.dates)))
    return next((m for m in found if key in m.keys), None) or next(begun, None)


def _is_usable(text: str) -> bool:
    return 0 < len(name_key(text)) <= MAX_FORM_LENGTH and len(text) <= MAX_FORM_LENGTH


def _headings(record: marc.Record) -> Iterator[Mention]:
    partners = {
        (headings.linked_tag(each), headings.link_number(each)): each
        for each in record.get_all("880")
        if headings.link_number(each)
    }
    for heading in record.get_all(*_HEADING_TAGS):
        kind = headings.KINDS.get(heading.tag[1:], Kind.TITLE)
        name = headings.name(heading, kind)
        if not _is_usable(name):
            continue
        ours = (text for text in heading.get_all("0") if SOURCE.lower() in text.lower())
        dates = headings.dates(heading)[:MAX_DATES_LENGTH] if kind is Kind.PERSON else ""
        mention = Mention(kind, [headings.form(name)], dates, parse_number(next(ours, "")))
        if partner := partners.get((heading.tag, headings.link_number(heading))):
            mention.add(headings.name(partner, kind), Evidence.PAIR)
        yield mention


def _add_variant(variant: marc.Field, found: list[Mention]) -> None:
    """A 9XX field does not say whose name it is. Among several, only reading or dates can tell."""
    kind = headings.KINDS[variant.tag[1:]]
    text, year = headings.name(variant, kind), first_year(headings.dates(variant))
    owners = [mention for mention in found if mention.kind is kind]
    if len(owners) > 1:
        owners = [m for m in owners if _reads(text, m.name) or _reads(m.name, text)] or [
            m for m in owners if year and first_year(m.dates) == year
        ]
    if len(owners) == 1:
        owners[0].add(text, Evidence.VARIANT)


def _add_readings(mention: Mention, statement: str) -> None:
    length = len(mention.forms[0].key)
    for run in _HANJA_NAME.findall(statement):
        # A role may follow the name with no space, as in 李光洙著.
        if _reads(run[:length], mention.name):
            mention.add(run[:length], Evidence.READING)
    for form in list(mention.forms):
        is_read = any(_reads(form.text, other.text) for other in mention.forms)
        if _HANJA_NAME.fullmatch(form.key) and not is_read:
            reading = hanja.to_hangul(form.key)
            if mention.kind is Kind.PERSON:
                reading = _SURNAMES.get(form.key[0], reading[0]) + reading[1:]
            if not hanja.has_hanja(reading):
                mention.add(reading, Evidence.READING)


def _reads(in_hanja: str, in_hangul: str) -> bool:
    return hanja.fold_initials(name_key(in_hangul)) in hanja.readings(name_key(in_hanja))

"""Everything that is stored beside a record, worked out from the record alone."""

import re
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from catalog import marc
from catalog.indexing.query import Field
from catalog.indexing.text import sort_key
from catalog.indexing.tokens import record_tokens
from catalog.rules.editions import Edition, match_key

_HEADING_TAGS = frozenset(
    ("100", "110", "111", "130", "240", "700", "710", "711", "730", "880", "900", "910", "911")
)
_YEAR = re.compile("[0-9]{4}")
# A local number may follow a shelf mark, as in `아 813.8`.
_DECIMAL_CLASS = re.compile(r"(?<![0-9.])[0-9]{3}(?![0-9])")
_Texts = dict[Field, Sequence[str]]
_edition_of = itemgetter(*Edition._fields)


class Derived(NamedTuple):
    """Plain values, so that another process can work them out."""

    columns: dict[str, Any]  # those of the record's row that depend on its content
    texts: _Texts  # to be searched word by word
    values: _Texts  # to be searched whole
    isbns: tuple[str, ...]
    set_isbns: tuple[str, ...]

    @property
    def edition(self) -> Edition:
        return Edition._make(_edition_of(self.columns))

    @property
    def tokens(self) -> str:
        """Left to the process that stores, which gives an import's two about the same work."""
        return record_tokens(self.texts, self.values, self.columns["year"])


def derive(entry: marc.Entry) -> Derived:
    return derive_all([entry])[0]


def derive_all(entries: Sequence[marc.Entry]) -> list[Derived]:
    """Each step runs over all the entries before the next, and stays in the processor's cache."""
    described = [marc.describe(entry.record, entry.dialect) for entry in entries]
    rows = list(map(_columns, entries, described))
    return list(map(_derived, entries, described, rows))


def _columns(entry: marc.Entry, about: marc.Description) -> dict[str, Any]:
    volume = about.volume
    if not volume and entry.dialect is marc.Dialect.KORMARC:
        # KORMARC often gives the volume only in the call number.
        volume = entry.record.value("090", "c").replace("\0", "").strip()
    author = about.names[0] if about.names else ""
    scheme, number = about.class_numbers[0] if about.class_numbers else ("", "")
    columns: dict[str, Any] = {
        "data": entry.data,
        "encoding": entry.encoding,
        "dialect": str(entry.dialect),
        "control_number": about.control_number,
        "title": about.title,
        "title_key": sort_key(about.sort_title),
        "volume": volume,
        "author": author,
        "author_key": sort_key(author),
        "responsibility": about.responsibility,
        "publisher": about.publisher,
        "year": about.year,
        "edition": about.edition,
        "language": about.language,
        "isbn": about.isbns[0] if about.isbns else "",
        "class_number": number,
        "class_scheme": scheme,
        "main_class": _main_class(about, entry.dialect),
        "marc_type": entry.record.leader[6:8].replace("\0", " "),
        "material": about.material,
    }
    edition = Edition._make(_edition_of(columns))
    columns["match_key"] = match_key(edition, columns["author_key"], about.publisher, about.year)
    return columns


def _derived(entry: marc.Entry, about: marc.Description, columns: dict[str, Any]) -> Derived:
    titles = (about.title, *about.variant_titles)
    names = (*about.names, *about.variant_names)
    headings, authorities = _headings(entry.record)
    stated = about.responsibility
    texts: _Texts = {
        Field.TITLE: (*titles, *about.series, "" if about.volume else columns["volume"]),
        Field.AUTHOR: [stated, *[name for name in names if name not in stated]],
        Field.PUBLISHER: (about.publisher,),
        Field.SUBJECT: about.subjects,
    }
    values: _Texts = {
        Field.TITLE: (*titles, about.title_proper, about.sort_title),
        Field.AUTHOR: names,
        Field.PUBLISHER: (about.publisher,),
        Field.SUBJECT: about.subjects,
        Field.ISBN: (*about.isbns, *about.set_isbns, *about.other_isbns),
        Field.ISSN: about.issns,
        Field.CLASS: [number for _, number in about.class_numbers],
        Field.MAIN_CLASS: (columns["main_class"],),
        Field.LANGUAGE: (about.language,),
        Field.CONTROL_NUMBER: (about.control_number,),
        Field.HEADING: (*names, *headings),
        Field.AUTHORITY: authorities,
    }
    return Derived(columns, texts, values, about.isbns, about.set_isbns)


def _main_class(about: marc.Description, dialect: marc.Dialect) -> str:
    for scheme, number in about.class_numbers:
        if scheme == "local" and dialect is marc.Dialect.KORMARC:
            scheme = "kdc"  # what nearly every library that uses KORMARC shelves by
        if scheme in ("kdc", "ddc") and (digits := _DECIMAL_CLASS.search(number)):
            return scheme + digits[0][0]
        if scheme == "lcc" and "A" <= number[0] <= "Z":
            return scheme + number[0].lower()
    return ""


def _headings(record: marc.Record) -> tuple[list[str], list[str]]:
    """Uniform titles, names with the year that tells namesakes apart, and authority numbers."""
    headings, authorities = [], []
    for field in record.fields:
        if field.tag not in _HEADING_TAGS:
            continue
        tag = field.get("6")[:3] if field.tag == "880" else field.tag
        if tag not in _HEADING_TAGS:
            continue
        if tag[1:] in ("30", "40"):
            headings.append(field.get("a"))
        elif "\x1fd" in field.data and (year := _YEAR.search(field.get("d"))):
            headings.append(field.get("a") + year[0])
        if "\x1f0" in field.data:
            authorities += field.get_all("0")
    return headings, authorities

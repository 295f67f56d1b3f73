"""Everything that is stored beside a record, worked out from the record alone."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from catalog import marc
from catalog.editions import Edition, match_key
from catalog.search.query import Field
from catalog.search.text import sort_key
from catalog.search.tokens import record_tokens

_HEADING_TAGS = frozenset(
    ("100", "110", "111", "130", "240", "700", "710", "711", "730", "880", "900", "910", "911")
)
_YEAR = re.compile("[0-9]{4}")
# A local number may follow a shelf mark, as in `아 813.8`.
_DECIMAL_CLASS = re.compile(r"(?<![0-9.])[0-9]{3}(?![0-9])")


@dataclass
class Derived:
    entry: marc.Entry

    def prepare(self) -> None:
        """Do the work now, rather than in a transaction that others wait for."""
        _ = self.columns, self.tokens

    @cached_property
    def about(self) -> marc.Description:
        return marc.describe(self.entry.record, self.entry.dialect)

    @cached_property
    def edition(self) -> Edition:
        about = self.about
        # KORMARC often gives the volume only in the call number.
        volume = about.volume
        if not volume and self.entry.dialect is marc.Dialect.KORMARC:
            volume = self.entry.record.value("090", "c").replace("\0", "").strip()
        isbn = about.isbns[0] if about.isbns else ""
        return Edition(about.title, sort_key(about.sort_title), volume, about.edition, isbn)

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The values of the record's row that depend on its content."""
        about, entry, edition = self.about, self.entry, self.edition
        author = about.names[0] if about.names else ""
        author_key = sort_key(author)
        scheme, number = about.class_numbers[0] if about.class_numbers else ("", "")
        return {
            "data": entry.data,
            "encoding": entry.encoding,
            "dialect": entry.dialect.value,
            "control_number": about.control_number,
            "title": about.title,
            "title_key": edition.title_key,
            "volume": edition.volume,
            "author": author,
            "author_key": author_key,
            "responsibility": about.responsibility,
            "publisher": about.publisher,
            "year": about.year,
            "edition": about.edition,
            "language": about.language,
            "isbn": edition.isbn,
            "class_number": number,
            "class_scheme": scheme,
            "main_class": _main_class(about, entry.dialect),
            "marc_type": entry.record.leader[6:8].replace("\0", " "),
            "material": about.material,
            "match_key": match_key(edition, author_key, about.publisher, about.year),
        }

    @cached_property
    def tokens(self) -> str:
        about = self.about
        titles = (about.title, *about.variant_titles)
        names = (*about.names, *about.variant_names)
        headings, authorities = _headings(self.entry.record)
        texts = {
            Field.TITLE: (*titles, *about.series),
            Field.AUTHOR: (
                about.responsibility,
                *(n for n in names if n not in about.responsibility),
            ),
            Field.PUBLISHER: (about.publisher,),
            Field.SUBJECT: about.subjects,
        }
        values = {
            Field.TITLE: dict.fromkeys((*titles, about.title_proper, about.sort_title)),
            Field.AUTHOR: names,
            Field.PUBLISHER: (about.publisher,),
            Field.SUBJECT: about.subjects,
            Field.ISBN: (*about.isbns, *about.set_isbns, *about.other_isbns),
            Field.ISSN: about.issns,
            Field.CLASS: [number for _, number in about.class_numbers],
            Field.MAIN_CLASS: (self.columns["main_class"],),
            Field.LANGUAGE: (about.language,),
            Field.CONTROL_NUMBER: (about.control_number,),
            Field.HEADING: dict.fromkeys((*names, *headings)),
            Field.AUTHORITY: authorities,
        }
        return record_tokens(texts, values, about.year)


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
        elif year := _YEAR.search(field.get("d")):
            headings.append(field.get("a") + year[0])
        if field.get("0"):
            authorities += field.get_all("0")
    return headings, authorities

"""Matching a library's list of titles, such as 정보나루's, with its files that have barcodes.

The two number their records differently or not at all, so only the description can tell.
"""

from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from catalog.importing.screening import Screened
from catalog.indexing.text import sort_key
from catalog.models import Record
from catalog.rules.editions import Edition, are_several
from catalog.storage import bulk
from consortium.models import Library

_DESCRIBED = (*Edition._fields, "author_key", "publisher", "year")
_describe = itemgetter(*_DESCRIBED)
# The sum keeps SQLite from going through all of the library's records for each chunk.
_SELECT = (
    "SELECT r.id, source, identity, stated_copies, "
    "EXISTS (SELECT 1 FROM catalog_copy c WHERE c.record_id = r.id), "
    f"{', '.join(f'r.{name}' for name in _DESCRIBED)} "
    "FROM catalog_record r WHERE r.library_id + 0 = %s AND"
)
_BY_TITLE = f"{_SELECT} title_key IN"
_BY_ISBN = _SELECT.replace(" r WHERE", " r JOIN catalog_recordisbn i ON i.record_id = r.id WHERE")
_BY_ISBN += " NOT of_set AND i.isbn IN"


class _Book(NamedTuple):
    edition: Edition
    author_key: str
    publisher: str
    year: int | None

    @classmethod
    def of(cls, values: Sequence[Any]) -> "_Book":
        return cls(Edition._make(values[:-3]), *values[-3:])

    def agrees_with(self, other: "_Book") -> bool:
        """Without an ISBN to go by: one title and author, and nothing that contradicts."""
        pairs = [
            (self.edition.isbn, other.edition.isbn),
            (sort_key(self.publisher), sort_key(other.publisher)),
            (self.year, other.year),
            (self.author_key, other.author_key),
        ]
        compared = [mine == theirs for mine, theirs in pairs if mine and theirs]
        has_evidence = len(compared) > 1 or bool(self.author_key and other.author_key)
        return has_evidence and all(compared) and self.edition.may_be(other.edition, of_set=True)


class _Candidate(NamedTuple):
    id: int
    source: str
    identity: str
    stated_copies: int
    has_copies: bool
    book: _Book

    @property
    def is_from_list(self) -> bool:
        if self.source != Record.Source.SHEET:
            return bool(self.stated_copies)
        return bool(self.stated_copies) or not (self.has_copies and self.identity.startswith("#"))

    @property
    def is_itemised(self) -> bool:
        """It came with barcodes, even if an undoing has taken its copies since."""
        is_row = self.source == Record.Source.SHEET and self.identity.startswith("#")
        return not self.stated_copies and (bool(self.has_copies) or is_row)


class Sides(NamedTuple):
    """Whether a file's copies, and whether its titles, can have counterparts in the library."""

    copies: bool = True
    titles: bool = True

    @classmethod
    def of(cls, library: Library) -> "Sides":
        own = Record.objects.filter(library=library)
        return cls(own.exclude(source=Record.Source.MARC).exists(), own.exists())


class Counterparts:
    """For an upload's new records: the same edition, as the other kind of file gave it."""

    def __init__(self, library: Library, new: Sequence[Screened], sides: Sides) -> None:
        self._by_isbn: defaultdict[str, list[_Candidate]] = defaultdict(list)
        self._by_title: defaultdict[str, list[_Candidate]] = defaultdict(list)
        self._sides = sides
        editions = [s.derived.edition for s in new if s.derived and self._may_have_one(s)]
        rows = {
            *bulk.select_in(_BY_ISBN, {e.isbn for e in editions} - {""}, library.pk),
            *bulk.select_in(_BY_TITLE, {e.title_key for e in editions} - {""}, library.pk),
        }
        for row in sorted(rows, key=itemgetter(0)):
            candidate = _Candidate._make((*row[:5], _Book.of(row[5:])))
            self._by_isbn[candidate.book.edition.isbn].append(candidate)
            self._by_title[candidate.book.edition.title_key].append(candidate)

    def of(self, screened: Screened) -> list[int]:
        """The keys of the stored records that fit, oldest first."""
        if not (self._by_title and screened.derived and self._may_have_one(screened)):
            return []
        book, is_itemised = _Book.of(_describe(screened.derived.columns)), screened.item.copies

        def other_kind(found: Sequence[_Candidate]) -> list[_Candidate]:
            return [c for c in found if (c.is_from_list if is_itemised else c.is_itemised)]

        edition = book.edition
        carriers = other_kind(self._by_isbn[edition.isbn]) if edition.isbn else []
        if same := [c.id for c in carriers if edition.may_be(c.book.edition, of_set=True)]:
            return same
        # 정보나루 gives a number in a series as the volume, which a list of copies may well lack.
        if not are_several(c.book.edition.volume for c in carriers):
            bare = [c for c in carriers if not (edition if is_itemised else c.book.edition).volume]
            if same := [c.id for c in bare if edition.may_be(c.book.edition, of_set=False)]:
                return same
        alike = [
            c for c in other_kind(self._by_title[edition.title_key]) if book.agrees_with(c.book)
        ]
        are_one = all(c.book.agrees_with(alike[0].book) for c in alike[1:])
        return [c.id for c in alike] if are_one else []

    def _may_have_one(self, screened: Screened) -> bool:
        if screened.item.copies:
            return self._sides.copies
        return self._sides.titles and bool(screened.item.cells)

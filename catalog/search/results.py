"""A reader's search: its query, and its matches in the order that the reader expects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from catalog import extensions
from catalog.extensions import Note
from catalog.indexing import volumes
from catalog.indexing.query import And, Field, HeldBy, Match, Or, Query, Term, Years
from catalog.indexing.text import sort_key, words
from catalog.indexing.tokens import TEXT_FIELDS
from catalog.models import CatalogSettings, Record
from catalog.search import index
from catalog.search.holders import IS_HELD, holders_of
from catalog.search.index import Sort
from catalog.storage import bulk
from consortium.models import Library

# Only this many matches are ranked, so that a common word costs little more in a large catalog
# than in a small one. The strongest kinds of match get the places first.
WINDOW = 1000
# Facets count this many matches. Past it, their numbers are shown as lower bounds.
MAX_COUNTED = 100_000

SORTS = {
    "title": [(Sort.TITLE, False)],
    "author": [(Sort.AUTHOR, False), (Sort.TITLE, False)],
    "newest": [(Sort.YEAR, True), (Sort.TITLE, False)],
    "oldest": [(Sort.YEAR, False), (Sort.TITLE, False)],
}
_FACETS = "id, group_id, library_id, main_class, year, language"
_COUNTED = f"{_FACETS}, '', {IS_HELD}"
_SELECT_FOUND = (
    f"SELECT {_FACETS}, title_key, {IS_HELD}, title, volume FROM catalog_record WHERE id IN"
)
_QUOTED = re.compile('["“”]([^"“”]*)["“”]')


class Found(NamedTuple):
    pk: int
    group: int
    library: int
    main_class: str
    year: int | None
    language: str
    title_key: str
    is_held: bool = True
    title: str = ""
    volume: str = ""


@dataclass
class Search:
    """Every word must be found; words in quotation marks, side by side."""

    text: str = ""
    field: Field = Field.ANY
    library: Library | None = None
    main_class: str = ""
    language: str = ""
    year_from: int | None = None
    year_to: int | None = None
    sort: str = ""
    expand: bool = True

    @cached_property
    def _expansions(self) -> list[extensions.Expansion]:
        if not (self.expand and self.text and self.field in (Field.ANY, Field.TITLE, Field.AUTHOR)):
            return []
        text = _QUOTED.sub(r"\1", self.text)
        return [found for expand in extensions.expanders if (found := expand(self.field, text))]

    @property
    def notes(self) -> list[Note]:
        return [note for expansion in self._expansions for note in expansion.notes]

    @cached_property
    def query(self) -> Query:
        return self._narrowed(Or(self._in(self.field), *(e.query for e in self._expansions)))

    @cached_property
    def window(self) -> list[Found]:
        """The best matches in order: all of them, unless there are `WINDOW` or more."""
        if self.sort:
            pks = index.find(self.query, sort=SORTS[self.sort], limit=WINDOW)
            ranks = {pk: rank for rank, pk in enumerate(pks)}
        else:
            ranks = self._strongest()
        typed, volume = sort_key(self.text), volumes.asked_for(self.text)

        def place(found: Found) -> tuple[int, ...]:
            title = found.title_key
            closeness = (not title.startswith(typed), len(title)) if typed in title else (2, 0)
            is_other = not (volume is None or volumes.is_volume(volume, found.title, found.volume))
            nearness = (is_other, *closeness) if typed else ()
            return (ranks[found.pk], *nearness, -(found.year or 0), found.pk)

        return sorted(map(Found._make, bulk.select_in(_SELECT_FOUND, ranks)), key=place)

    @property
    def is_partial(self) -> bool:
        return len(self.window) == WINDOW

    @cached_property
    def counted(self) -> list[Found]:
        """The matches that facets count, in no order: all, unless `counts_are_partial`."""
        if not self.is_partial:
            return self.window
        return [Found(*row) for row in index.rows(self.query, _COUNTED, MAX_COUNTED + 1)]

    @property
    def counts_are_partial(self) -> bool:
        return len(self.counted) > MAX_COUNTED

    @cached_property
    def title_count(self) -> int:
        return len({found.group for found in self.counted})

    def titles(self) -> list[int]:
        """The best record of each title in the window."""
        best: dict[int, int] = {}
        for found in self.window:
            best.setdefault(found.group, found.pk)
        return list(best.values())

    def _strongest(self) -> dict[int, int]:
        """Keys, each with the rank of the strongest way in which it matches."""
        tiers: list[tuple[Query, bool]] = []
        if self.text and (self.field is Field.ANY or self.field in TEXT_FIELDS):
            fields = [Field.TITLE, Field.AUTHOR] if self.field is Field.ANY else [self.field]
            asked = self._in(self.field)
            spellings = volumes.spellings(self.text)
            whole = Or(*(Term(each, text, Match.EXACT) for each in fields for text in spellings))
            tiers.append((And(whole, asked), True))
            # A reading of Hanja may be a coincidence of sound, so it comes after what is written.
            tiers += ((self._in(each), False) for each in dict.fromkeys([*fields, self.field]))
        ranks: dict[int, int] = {}
        for rank, (query, readings) in enumerate([*tiers, (self.query, True)]):
            for pk in index.sample(self._narrowed(query), WINDOW, readings=readings):
                ranks.setdefault(pk, rank)
                if len(ranks) == WINDOW:
                    return ranks
        return ranks

    def _in(self, where: Field) -> Query:
        if not self.text:
            return And()
        if where is not Field.ANY and where not in TEXT_FIELDS:
            return Term(where, self.text, prefix=where is Field.CLASS)
        terms = [Term(where, text, Match.PHRASE) for text in _QUOTED.findall(self.text)]
        rest = _QUOTED.sub(" ", self.text).strip()
        terms.append(Term(where, rest, prefix=rest.endswith("*")))
        worded = [term for term in terms if words(term.text)]
        return And(*worded) if worded else Or()

    def _narrowed(self, query: Query) -> Query:
        filters: list[Query] = []
        if self.library:
            filters.append(held_by(self.library))
        if self.main_class:
            filters.append(Term(Field.MAIN_CLASS, self.main_class))
        if self.language:
            filters.append(Term(Field.LANGUAGE, self.language))
        if self.year_from is not None or self.year_to is not None:
            filters.append(Years(self.year_from, self.year_to))
        return And(query, *filters)


def held_by(library: Library) -> HeldBy:
    return HeldBy(library.parent_id, library.pk) if library.parent_id else HeldBy(library.pk)


@dataclass
class Matches:
    """The keys of all matching records, for a paginator. Past the window, in import order."""

    search: Search

    def __len__(self) -> int:
        return index.count(self.search.query) if self.search.is_partial else len(self.search.window)

    def __getitem__(self, wanted: slice) -> list[int]:
        search = self.search
        pks = [found.pk for found in search.window]
        if search.is_partial and wanted.stop > WINDOW:
            ranked = set(pks)
            found = index.find(search.query, sort=SORTS.get(search.sort, ()), limit=wanted.stop)
            pks += (pk for pk in found if pk not in ranked)
        return pks[wanted]

    def after(self, key: int, limit: int) -> list[int]:
        """For a cursor: in import order, since a rank shifts when other records come and go."""
        if self.search.is_partial:
            return index.find_after(self.search.query, key, limit)
        return sorted(found.pk for found in self.search.window if found.pk > key)[:limit]


@dataclass
class Hit:
    """A record, with what all libraries hold of its title."""

    record: Record
    libraries: list[Library] = field(default_factory=list)  # the first few
    more_libraries: int = 0
    copies: int = 0
    available: int = 0
    without_barcodes: int = 0  # of the copies; whether these are available is not known

    @property
    def with_barcodes(self) -> int:
        return self.copies - self.without_barcodes


def hits_for(record_pks: Sequence[int]) -> list[Hit]:
    """What `catalog/_hits.html` shows for these records, in this order."""
    records = Record.objects.select_related("library").defer("data").in_bulk(record_pks)
    groups = {record.group_id for record in records.values()}
    holders = holders_of(groups, index.closed_libraries())
    libraries = Library.objects.in_bulk({h.library_pk for of in holders.values() for h in of[:3]})

    def hit(record: Record) -> Hit:
        held = holders[record.group_id]
        return Hit(
            record,
            [libraries[holder.library_pk] for holder in held[:3]],
            len(held[3:]),
            sum(holder.copies for holder in held),
            sum(holder.available for holder in held),
            sum(holder.without_barcodes for holder in held),
        )

    return [hit(records[pk]) for pk in record_pks if pk in records]


def search_is_public() -> bool:
    return CatalogSettings.load().search_is_public

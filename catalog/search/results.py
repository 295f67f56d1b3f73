"""A reader's search: its query, and its matches in the order that the reader expects."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, Q

from catalog import extensions
from catalog.extensions import Note
from catalog.indexing.query import And, Field, InLibraries, Match, Or, Query, Term, Years
from catalog.indexing.text import sort_key, words
from catalog.indexing.tokens import TEXT_FIELDS
from catalog.models import CatalogSettings, Copy, Record
from catalog.search import index
from catalog.search.index import Sort
from catalog.storage import bulk
from consortium.models import Library

# Only this many matches are ranked and counted in facets, so that a common word costs no more in
# a large catalog than in a small one. The strongest kinds of match get the places first.
WINDOW = 1000

SORTS = {
    "title": [(Sort.TITLE, False)],
    "author": [(Sort.AUTHOR, False), (Sort.TITLE, False)],
    "newest": [(Sort.YEAR, True), (Sort.TITLE, False)],
    "oldest": [(Sort.YEAR, False), (Sort.TITLE, False)],
}
_SELECT_FOUND = (
    "SELECT id, group_id, library_id, main_class, year, language, title_key "
    "FROM catalog_record WHERE id IN"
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
        typed = sort_key(self.text)

        def place(found: Found) -> tuple[int, ...]:
            title = found.title_key
            closeness = (not title.startswith(typed), len(title)) if typed in title else (2, 0)
            return (ranks[found.pk], *(closeness if typed else ()), -(found.year or 0), found.pk)

        return sorted(map(Found._make, bulk.select_in(_SELECT_FOUND, ranks)), key=place)

    @property
    def is_partial(self) -> bool:
        return len(self.window) == WINDOW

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
            whole = Or(*(Term(each, self.text, Match.EXACT) for each in fields))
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
            filters.append(InLibraries([self.library.institution.pk]))
        if self.main_class:
            filters.append(Term(Field.MAIN_CLASS, self.main_class))
        if self.language:
            filters.append(Term(Field.LANGUAGE, self.language))
        if self.year_from is not None or self.year_to is not None:
            filters.append(Years(self.year_from, self.year_to))
        return And(query, *filters)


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


def hits_for(record_pks: Sequence[int]) -> list[Hit]:
    """What `catalog/_hits.html` shows for these records, in this order."""
    records = Record.objects.select_related("library").defer("data").in_bulk(record_pks)
    groups = {record.group_id for record in records.values()}
    holders: defaultdict[int, list[int]] = defaultdict(list)
    closed = index.closed_libraries()
    offered = Record.objects.filter(group__in=groups).exclude(library__in=closed)
    held = offered.values_list("group", "library")
    for group, library in held.order_by("library").distinct():
        holders[group].append(library)
    libraries = Library.objects.in_bulk({pk for pks in holders.values() for pk in pks[:3]})
    shelved = Copy.objects.filter(record__group__in=groups).exclude(status=Copy.Status.WITHDRAWN)
    counted = shelved.exclude(library__in=closed).order_by().values_list("record__group")
    available = Count("pk", filter=Q(status=Copy.Status.AVAILABLE))
    counts = {group: rest for group, *rest in counted.annotate(all=Count("pk"), free=available)}
    return [
        Hit(
            record,
            [libraries[pk] for pk in holders[record.group_id][:3]],
            len(holders[record.group_id][3:]),
            *counts.get(record.group_id, ()),
        )
        for pk in record_pks
        if (record := records.get(pk))
    ]


def search_is_public() -> bool:
    return CatalogSettings.load().search_is_public

"""One library's share of a file that may list the copies of several."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

from django.db.models import Q

from catalog import marc
from catalog.importing.homes import Home, Homes, Reach
from catalog.importing.items import Described, Issue, Item
from catalog.importing.sources import Source, _TableSource
from catalog.indexing.text import name_key
from catalog.rules import listed_copies
from consortium.core.problems import Message
from consortium.models import Library

# Under any other header, such as 분관, a name that is no library's may be a shelf's.
_LIBRARY_HEADERS = re.compile("(소장)?(도서)?관(명|부호|코드)?|(home|owning)?library")
_NAMES_SHOWN = 100

Reread = Callable[[], AbstractContextManager[Source]]


class Share:
    """Passes on what is the library's own. What is nobody's, the lead's import alone refuses.

    `reread` gives a MARC file once more, to learn whether it names other libraries further on.
    """

    def __init__(self, library: Library, reach: Reach, reread: Reread | None = None) -> None:
        self.unknown_names: Counter[str] = Counter()  # taken for the library's own
        self.others: Counter[int] = Counter()  # the rows or copies that each other import takes
        self.spared: set[str] = set()  # barcodes that may be this library's, though refused
        self.has_unread_rows = False
        self._library, self._reach, self._reread = library, reach, reread
        self._is_lead = library == reach.lead
        self._strict = self._is_shared = reach.is_listed
        self._homes = Homes(reach, strict=self._strict)
        self._column: int | None = None
        self._cells: Counter[str] | None = None
        self._named: set[int] = set()
        self._has_unnamed = False

    def of(self, source: Source) -> Iterator[Item | Issue]:
        if isinstance(source, _TableSource):
            self._survey(source)
        for found in source:
            if isinstance(found, Issue):
                yield from self._issue(found)
            elif found.cells:
                yield from self._row(found)
            else:
                yield from self._record(found)

    @property
    def places(self) -> list[int]:
        """The library and branches for which the file speaks."""
        if (self._strict or self.others) and not self._has_unnamed:
            return sorted(self._named)
        return [self._library.pk, *self._library.branches.values_list("pk", flat=True)]

    def within_places(self) -> Q:
        """For a filter on the library's copies."""
        places = self.places
        in_branches = Q(branch__in=places)
        return (
            in_branches | Q(branch=None) if self._library.institution.pk in places else in_branches
        )

    def remarks(self) -> Iterator[Message]:
        if names := [f"{name} ({count})" for name, count in self.unknown_names.most_common()]:
            yield Message(
                "These names are not in the register, and their rows or copies are taken as "
                "those of %(library)s: %(names)s.",
                library=self._library.name,
                names=", ".join(names[:_NAMES_SHOWN]) + ("…" if names[_NAMES_SHOWN:] else ""),
            )

    def _survey(self, table: _TableSource) -> None:
        """Look the names up once, so that other libraries' rows need not be read."""
        if not (header := table.mapping.get("branch")):
            return
        self._column = table.headers.index(header)
        self._strict |= bool(_LIBRARY_HEADERS.fullmatch(name_key(header)))
        self._homes = Homes(self._reach, strict=self._strict)
        self._cells = table.count_cells("branch")
        self._is_shared |= self._strict and self._is_of_several
        for name, rows in self._cells.items():
            if name and (taker := self._homes.of(name).taker) and taker != self._library.pk:
                self.others[taker] += rows
                table.passed_over.add(name)

    @cached_property
    def _is_of_several(self) -> bool:
        if self._reach.is_listed:
            return True
        if self._cells is not None or self._reread is None:
            return self._has_another(self._cells or ())
        with self._reread() as source:
            return self._has_another(self._names_in_records(source))

    def _has_another(self, names: Iterable[str]) -> bool:
        return any(self._homes.is_another(name) for name in names if name)

    def _names_in_records(self, source: Source) -> Iterator[str]:
        for item in source:
            for values in item.copies if isinstance(item, Item) else ():
                yield (owner := values.get("owner", ""))
                if not (owner and self._homes.of(owner).place):  # or else it is a room of that
                    yield values.get("branch", "")

    def _settled(self, home: Home) -> Home:
        """A file of one library may call it what it likes."""
        if not home.unknown_name or self._is_of_several:
            return home
        self.unknown_names[home.unknown_name[:80]] += 1
        return Home(self._reach.lead.pk)

    def _home(self, name: str) -> Home:
        if name:
            return self._settled(self._homes.of(name))
        if self._is_shared:
            why = Message("The file is of several libraries, and names none for this.")
            return Home(None, None, why)
        return Home(self._reach.lead.pk)

    def _name_in(self, found: Item | Issue) -> str:
        return found.cells[self._column] if found.cells and self._column is not None else ""

    def _issue(self, issue: Issue) -> Iterator[Issue]:
        home = self._home(self._name_in(issue))
        if home.taker == self._library.pk and issue.cells:
            yield issue
        else:
            yield from self._set_aside(issue, home if issue.cells else Home(None))

    def _set_aside(self, issue: Issue, home: Home) -> Iterator[Issue]:
        if home.place:  # another library's, whose barcodes say nothing of this one's
            issue = issue._replace(barcode=f"{home.place.code} {issue.barcode}")
        if self._is_lead:
            yield issue
        else:
            self.spared.add(issue.barcode)
            self.has_unread_rows |= not issue.barcode

    def _row(self, item: Item) -> Iterator[Item | Issue]:
        home = self._home(self._name_in(item))
        if home.refusal:
            barcode = item.copies[0]["barcode"] if item.copies else ""
            yield from self._set_aside(
                Issue(item.row, home.refusal, cells=item.cells, barcode=barcode), home
            )
        elif home.taker == self._library.pk:
            self._take(home, item.copies)
            yield item

    def _record(self, item: Item) -> Iterator[Item | Issue]:
        own, foreign = [], []
        for values in item.copies:
            name, owner = values.get("branch", ""), values.pop("owner", "")
            home = self._settled(self._homes.within(owner, name)) if owner else self._home(name)
            if home.taker == self._library.pk:
                self._take(home, [values])
                own.append(values)
                continue
            foreign.append(values["barcode"])
            if home.refusal:
                why = Message("%(barcode)s: %(why)s", barcode=values["barcode"], why=home.refusal)
                yield from self._set_aside(Issue(item.row, why, barcode=values["barcode"]), home)
            elif home.taker:
                self.others[home.taker] += 1
        if own and foreign and item.record:
            item.record = _without(item.record, set(foreign), own)
        if foreign:
            listed = zip(item.copies, item.status_words, strict=False)
            taken = set(map(id, own))
            item.status_words = [words for values, words in listed if id(values) in taken]
        if own or item.deletion or (self._is_lead and not foreign):
            item.copies = own
            yield item

    def _take(self, home: Home, copies: Iterable[dict[str, Any]]) -> None:
        if home.place is None:
            self._has_unnamed = True
        elif not home.place.has_ended:  # its name does not speak for the rest of its heir's books
            self._named.add(home.place.pk)
            for values in () if home.is_vague else copies:
                values["branch"] = home.place.code


def _without(record: Described, foreign: set[str], own: list[dict[str, Any]]) -> Described:
    """The record without the other libraries' copy fields, which hold their prices and notes."""
    columns = record.derived.columns
    entry = marc.load(columns["data"], columns["encoding"], columns["dialect"])
    kept = {values["barcode"] for values in own}
    for barcode in foreign:
        entry = listed_copies.relabelled(entry, barcode, "")
    if shared := foreign & kept:  # two libraries use one barcode, so both fields went
        fields = marc.Holding._fields
        again = (values for values in own if values["barcode"] in shared)
        holdings = (marc.Holding(**{n: v[n] for n in fields if n in v}) for v in again)
        entry = marc.with_copies(entry, holdings)
    return Described.of_all([entry])[0]

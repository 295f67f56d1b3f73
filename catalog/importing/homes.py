"""Which library a name in a file means, and which library's import takes its rows."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q

from catalog.indexing.text import name_key
from consortium.core.problems import Message, Refused
from consortium.models import Library

_ISIL = re.compile(r"KR-[0-9]{6}(#.*)?", re.IGNORECASE)
_LIBRARY_LIKE = re.compile(f".*도서관|{_ISIL.pattern}", re.IGNORECASE)


class Reach(NamedTuple):
    """Where the rows of one file may go."""

    lead: Library  # for which the file was sent
    others: Collection[int] | None = ()  # None stands for every member
    is_listed: bool = False  # whether someone chose these for this file
    names: Mapping[str, str] = {}  # a library's code, by what the file calls it


class Home(NamedTuple):
    """The library whose import takes a row, or else the reason why none does."""

    taker: int | None
    place: Library | None = None
    refusal: Message | None = None
    is_vague: bool = False  # the file goes on to name a room of the place
    unknown_name: str = ""  # one that the lead may have given itself, such as 본관


def _keys(place: Library) -> set[str]:
    number = place.institution.korean_code
    names = (place.name, place.name_en, place.code, number and number + place.branch_code)
    return {name_key(name) for name in names if name}


class Homes:
    """With `strict`, every name must be a library's. Without, it may be a shelf's."""

    def __init__(self, reach: Reach, *, strict: bool) -> None:
        self._reach, self._strict = reach, strict
        self._given = {name_key(name): code for name, code in reach.names.items()}
        self._found: dict[str, Home] = {}

    def of(self, name: str) -> Home:
        if name not in self._found:
            self._found[name] = self._find(name)
        return self._found[name]

    def within(self, owner: str, name: str) -> Home:
        """For a field that names a library, and a branch or a room within it."""
        outer, inner = self.of(owner), self.of(name)
        if outer.place is None:
            return outer if _LIBRARY_LIKE.fullmatch(owner) else inner
        is_its_own = inner.place and inner.place.institution == outer.place.institution
        return inner if is_its_own else outer._replace(is_vague=True)

    def _find(self, name: str) -> Home:
        places = self._called(name)
        if len(places) == 1:
            if taker := self._taker(places[0]):
                return Home(taker, places[0])
            why = Message(
                "This belongs to %(name)s (%(code)s), which this import may not write to.",
                name=name,
                code=places[0].code,
            )
            return Home(None, places[0], why)
        if not (self._strict or _LIBRARY_LIKE.fullmatch(name)):
            return Home(self._reach.lead.pk)
        if places:
            why = Message("Several libraries are called “%(name)s”. Give its code.", name=name[:80])
        else:
            why = Message("No library or branch is registered as “%(name)s”.", name=name[:80])
        is_short = any(key.endswith(name_key(name)) for own in self._own for key in _keys(own))
        may_be_own = is_short if places else not _ISIL.fullmatch(name)
        return Home(None, None, why, unknown_name=name if may_be_own else "")

    def is_another(self, name: str) -> bool:
        """Whether the name is certainly not of the lead, nor of a branch or a room of it."""
        home = self.of(name)
        return home.taker != self._reach.lead.pk and not home.unknown_name

    def _called(self, name: str) -> list[Library]:
        """Names repeat from city to city, so the nearest circle that has one decides."""
        key = name_key(name)
        if code := self._given.get(key):
            with suppress(Refused):
                return [Library.objects.by_code(code)]
        if own := [p for p in self._own if key in _keys(p) or key == name_key(p.branch_code) != ""]:
            return own[:1]
        found = self._register.get(key, [])
        near = [place for place in found if self._taker(place)]
        return near or found

    @cached_property
    def _own(self) -> list[Library]:
        owner = self._reach.lead.institution
        return [owner, *owner.branches.all()]

    @cached_property
    def _register(self) -> dict[str, list[Library]]:
        found = defaultdict(list)
        for place in Library.objects.select_related("parent"):
            for key in _keys(place):
                found[key].append(place)
        return found

    @cached_property
    def _writable(self) -> set[int]:
        others = self._reach.others
        chosen = Q() if others is None else Q(pk__in=others)
        return set(Library.objects.members().filter(chosen).values_list("pk", flat=True))

    def _taker(self, place: Library) -> int | None:
        """No two takers overlap, so that no import withdraws what another lists."""
        lead, place = self._reach.lead, place.heir
        if lead.pk in (place.pk, place.parent_id):
            return lead.pk
        if place.pk == lead.parent_id:
            return None if self._strict else lead.pk
        homes = [place] if place.institution == lead.institution else [place.institution, place]
        return next((home.pk for home in homes if home.pk in self._writable), None)

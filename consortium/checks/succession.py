"""A finished merger or closure leaves nothing of this app behind."""

from collections.abc import Iterator

from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message
from consortium.services import departures, succession
from consortium.services.handover import left_behind


@invariant("succession.access_left")
def nothing_is_left_behind(scope: Scope) -> Iterator[Breach]:
    yield from left_behind(scope, departures.steps)


@invariant("succession.unfinished")
def gone_libraries_are_handed_over(scope: Scope) -> Iterator[Breach]:
    for library in scope.narrow(succession.unfinished(), "pk"):
        why = Message("The merger or closure of %(name)s is not finished.", name=library)
        yield Breach(library.pk, library, why)

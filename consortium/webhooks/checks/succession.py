"""A finished merger or closure leaves nothing of this app behind."""

from collections.abc import Iterator

from consortium.core.invariants import Breach, Scope, invariant
from consortium.services.handover import left_behind
from consortium.webhooks.services import succession


@invariant("succession.webhook_left")
def nothing_is_left_behind(scope: Scope) -> Iterator[Breach]:
    yield from left_behind(scope, succession.steps)

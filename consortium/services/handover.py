"""What a library that ends leaves behind, as steps that each app declares.

An app's `receivers` names a function that gives its steps. The preview counts their rows, the job
settles them a chunk at a time until none is left, and `check_data` reports any that remain.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from django.db.models import QuerySet
from django.utils.module_loading import import_string

from consortium.core.access import Actor
from consortium.core.invariants import Breach, Scope
from consortium.core.problems import Message
from consortium.models import Library, Succession


@dataclass(frozen=True)
class Handover:
    """A library or branch that ends, with the branches that share its fate."""

    library: Library
    heir: Library | None  # None if nobody takes its books
    places: list[int]

    @classmethod
    def of(cls, library: Library) -> Self:
        """The library may be one whose new status is not saved yet."""
        heir = _heir_of(library)
        if library.parent and library.parent.is_gone and _heir_of(library.parent) == heir:
            library = library.parent
        branches = [branch.pk for branch in library.branches.all() if _heir_of(branch) == heir]
        return cls(library, heir, [library.pk, *branches])

    @property
    def changes_owner(self) -> bool:
        """False also for a branch whose books stay within its library."""
        return self.heir is not None and self.heir.institution != self.library.institution


def _heir_of(library: Library) -> Library | None:
    return None if (heir := library.heir) is library else heir


class Step(NamedTuple):
    code: str  # stable, for the API
    says: Message
    rows: QuerySet[Any]
    # Must take the rows that it is given out of `rows`. Without it, the step only informs.
    settle: Callable[[Handover, list[Any], Actor], object] | None = None
    moves: bool = False  # whether it gives the heir something that cannot be given back
    lock: Callable[[], object] | None = None  # taken before the rows are read


Steps = Callable[[Handover], Iterable[Step]]
_sources: dict[str, int] = {}


def add_steps(path: str, *, order: int) -> None:
    """By dotted path, so that starting up does not import every app's services."""
    _sources[path] = order


def all_steps(handover: Handover) -> list[Step]:
    paths = sorted(_sources, key=_sources.__getitem__)
    return [step for path in paths for step in import_string(path)(handover)]


def left_behind(scope: Scope, steps: Steps) -> Iterator[Breach]:
    """For an invariant: the first row of each step that a finished handover did not settle."""
    finished = scope.narrow(Succession.objects.exclude(finished_at=None))
    for succession in finished.select_related("library__parent", "library__successor"):
        library = succession.library
        if not library.has_ended or (handover := Handover.of(library)).library != library:
            continue
        for step in steps(handover):
            if step.settle and (row := step.rows.first()):
                why = Message("Left behind by %(name)s: %(what)s", name=library, what=step.says)
                yield Breach(library.pk, row, why)

"""What must always be true of the data. Each app declares its part in its `checks` module::

    @invariant("copy.foreign_record")
    def copies_belong_to_their_own_records(scope: Scope) -> Iterator[Breach]:
        for copy in scope.narrow(Copy.objects.exclude(record__library=F("library"))):
            yield Breach(copy.library_id, copy, Message("Its record is another library's."))

A check changes nothing, and reads in a way that millions of rows allow. Its code is stable.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, reduce
from importlib import import_module
from importlib.util import find_spec
from operator import or_
from typing import Any, NamedTuple, TypeVar

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Model, Q, QuerySet

from consortium.core.problems import Message
from consortium.models import Library

_Rows = TypeVar("_Rows", bound=QuerySet[Any, Any])


@dataclass(frozen=True)
class Scope:
    """The libraries and branches whose data is checked. None stands for everything."""

    library_ids: frozenset[int] | None = None

    @classmethod
    def of(cls, library: Library | None) -> "Scope":
        """A library with its branches and the libraries that it succeeded."""
        if library is None:
            return cls()
        ids: set[int] = set()
        grown = {library.pk}
        while grown:
            ids |= grown
            covered = Library.objects.filter(Q(parent__in=grown) | Q(successor__in=grown))
            grown = set(covered.values_list("pk", flat=True)) - ids
        return cls(frozenset(ids))

    @property
    def is_whole(self) -> bool:
        return self.library_ids is None

    def covers(self, library_id: int) -> bool:
        return self.library_ids is None or library_id in self.library_ids

    def narrow(self, rows: _Rows, *paths: str) -> _Rows:
        """The rows that one of these fields, or else `library`, puts within the scope."""
        if self.library_ids is None:
            return rows
        within = (Q(**{f"{path}__in": self.library_ids}) for path in paths or ["library"])
        return rows.filter(reduce(or_, within))


class Breach(NamedTuple):
    library_id: int | None
    object: Model
    message: Message


Check = Callable[[Scope], Iterable[Breach]]
Progress = Callable[[int, int], None]
Caveat = Callable[[Scope], Iterable[Message]]
_checks: dict[str, Check] = {}
_caveats: list[Caveat] = []


def invariant(code: str) -> Callable[[Check], Check]:
    def declare(check: Check) -> Check:
        _checks[code] = check
        return check

    return declare


def caveat(tell: Caveat) -> Caveat:
    """Declare a function that says what a check has to leave out for now."""
    _caveats.append(tell)
    return tell


def caveats(library: Library | None = None) -> list[Message]:
    checks()
    return [message for tell in _caveats for message in tell(Scope.of(library))]


@cache
def checks() -> dict[str, Check]:
    """Every app's checks by code."""
    for app in settings.JANGSEO_APPS:
        if find_spec(f"{app}.checks"):
            import_module(f"{app}.checks")
    return _checks


def breaches(
    library: Library | None = None, progress: Progress | None = None
) -> Iterator[tuple[str, Breach]]:
    """Run every check, and give each breach with its check's code."""
    scope = Scope.of(library)
    for done, (code, check) in enumerate(checks().items()):
        if progress:
            progress(done, len(checks()))
        with _one_moment():
            for breach in check(scope):
                yield code, breach


@contextmanager
def _one_moment() -> Iterator[None]:
    """Read the data as it is now, however long that takes, and keep no writer waiting."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic():
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")  # `atomic` would take the writers' lock
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")

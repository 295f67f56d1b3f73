"""How apps follow a restore. Each joins in its `receivers` module.

A backup knows nothing of what happened after it was made. An app therefore puts in doubt what may
have been done since, names its series of numbers so that they skip ahead, and says what the hold
keeps waiting.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from django.db import connection, models
from django.dispatch import Signal
from django_stubs_ext import StrOrPromise

from consortium.restores.models import Restore

# Sent once the restored rows are migrated, in the transaction that finishes the restore.
restored = Signal()


@dataclass(frozen=True)
class Series:
    """Numbers that are given out in order, and leave the installation."""

    name: str
    label: StrOrPromise  # empty for ids that only programs read
    last: int
    # Makes the next number follow this one. Without it, the owner asks `skipped_to`.
    advance: Callable[[int], object] | None = None
    digits: int | None = None  # the width that its numbers should keep


@dataclass(frozen=True)
class Item:
    """Something that an administrator should know of before releasing the hold."""

    code: str
    label: StrOrPromise
    count: int
    url: str
    in_doubt: bool = False  # it needs a person's word, and does not go on at release


series_sources: list[Callable[[], Iterable[Series]]] = []
item_sources: list[Callable[[], Iterable[Item]]] = []


def add_series(source: Callable[[], Iterable[Series]]) -> None:
    """The source is also asked about a database that is being replaced, of whatever version."""
    series_sources.append(source)


def add_items(source: Callable[[], Iterable[Item]]) -> None:
    item_sources.append(source)


def skipped_to(name: str) -> int:
    """The number that a series must go on from, for all that restores know."""
    return floors().get(name, 0)


def floors() -> dict[str, int]:
    """By series, the highest number that a restore has skipped, or found in what it replaced."""
    found: dict[str, int] = {}
    for replaced, skipped in Restore.objects.values_list("replaced", "skipped"):
        ends = {name: skip["to"] for name, skip in skipped.items()}
        for name, last in (*replaced.items(), *ends.items()):
            found[name] = max(last, found.get(name, 0))
    return found


def primary_keys(model: type[models.Model], label: StrOrPromise = "") -> Series:
    """A table's ids as a series. Its last counts the rows that were deleted, too."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
        else:
            cursor.execute(
                "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))", [table]
            )
        last = cursor.fetchone()[0] or 0
    return Series(table, label, last, partial(_set_sequence, table))


def _set_sequence(table: str, last: int) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
        else:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last])

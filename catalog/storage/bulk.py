"""Reading and inserting in bulk without the ORM, which would double the time of an import."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from operator import itemgetter
from typing import Any, TypeVar

from django.db import connection, models

_T = TypeVar("_T")
_CATALOG_LOCK = 2709
_CACHE_KIB = 64 * 1024
_VALUES_A_STATEMENT = 2000  # few enough for statements to recur, and be compiled once


def lock_catalog() -> None:
    """Be the catalog's only writer until the transaction ends.

    Two libraries that load the same edition at once would otherwise each start a group for it.
    SQLite's transactions are exclusive already.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_CATALOG_LOCK])


@contextmanager
def roomy_cache() -> Iterator[None]:
    """Let SQLite keep the index pages that a long import returns to with every chunk."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        (usual,) = cursor.execute("PRAGMA cache_size").fetchone()
        cursor.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA cache_size = {usual}")


def reserve_pks(model: type[models.Model], count: int) -> Iterator[int]:
    """Unused primary keys, ascending. Insert them before the transaction ends."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT pg_get_serial_sequence(%s, 'id')", [table])
            cursor.execute(
                "SELECT nextval(%s::regclass) FROM generate_series(1, %s)",
                [cursor.fetchone()[0], count],
            )
            return iter([pk for (pk,) in cursor.fetchall()])
        cursor.execute("SELECT COALESCE(MAX(seq), 0) FROM sqlite_sequence WHERE name = %s", [table])
        last = cursor.fetchone()[0]
    return iter(range(last + 1, last + 1 + count))


def insert(model: type[models.Model], rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows that all have the same columns, with values as the database takes them."""
    if not rows:
        return
    names = list(rows[0])
    values_of = itemgetter(*names)  # gives a bare value, not a tuple, for one name
    values = map(values_of, rows) if len(names) > 1 else ([values_of(row)] for row in rows)
    insert_values(model, names, list(values))


def insert_values(
    model: type[models.Model], names: Sequence[str], rows: Sequence[Iterable[Any]]
) -> None:
    """`insert`, for rows that give their values in the order of `names`. Needs a transaction."""
    if not rows:
        return
    target = f"{model._meta.db_table} ({', '.join(map(connection.ops.quote_name, names))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
            return
        # OR FAIL spares SQLite a journal for each statement: on an error the transaction goes.
        marks = f"({', '.join('?' * len(names))})"
        for batch in batched(rows, _VALUES_A_STATEMENT // len(names)):
            cursor.connection.execute(
                f"INSERT OR FAIL INTO {target} VALUES {', '.join([marks] * len(batch))}",
                list(chain.from_iterable(batch)),
            )


def update(model: type[models.Model], rows: Iterable[tuple[int, Mapping[str, Any]]]) -> None:
    """Set only the given columns of each row, to values as the database takes them."""
    alike = defaultdict(list)
    for pk, values in rows:
        alike[tuple(values)].append([*values.values(), pk])
    with connection.cursor() as cursor:
        for names, params in alike.items():
            columns = ", ".join(f"{connection.ops.quote_name(name)} = %s" for name in names)
            cursor.executemany(f"UPDATE {model._meta.db_table} SET {columns} WHERE id = %s", params)


def select_in(select: str, values: Iterable[Any], *params: Any) -> list[Any]:
    """The rows of a statement that ends in `IN`, for any number of values."""
    rows: list[Any] = []
    with connection.cursor() as cursor:
        for some in batched(values, 5000):
            cursor.execute(f"{select} ({', '.join(['%s'] * len(some))})", [*params, *some])
            rows += cursor.fetchall()
    return rows


def batched(items: Iterable[_T], size: int) -> Iterator[list[_T]]:
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch

"""Running queries on the database's full-text index."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Count, Min
from django.db.models.expressions import RawSQL

from catalog.indexing import tokens
from catalog.indexing.query import And, Field, HeldBy, InLibraries, Not, Or, Query, Term
from catalog.indexing.text import fold, sort_key
from catalog.models import Record, RecordIsbn
from catalog.search.holders import IS_HELD, IS_IN_BRANCH

LAST_CHARACTER = "\U0010ffff"
_MAX_BARCODES = 2000

_Sql = tuple[str, list[Any]]


class Sort(Enum):
    TITLE = "NULLIF(title_key, '')"
    AUTHOR = "NULLIF(author_key, '')"
    YEAR = "year"


class Heading(NamedTuple):
    value: str
    display: str
    count: int  # type: ignore[assignment]


class _Engine(NamedTuple):
    syntax: tokens.Syntax
    matching: str
    words: str


_ENGINES = {
    "sqlite": _Engine(
        tokens.FTS5,
        "SELECT rowid AS pk FROM catalog_fts WHERE catalog_fts MATCH %s",
        "SELECT term, doc FROM catalog_fts_words WHERE term >= %(low)s AND term < %(high)s "
        "ORDER BY term LIMIT %(limit)s",
    ),
    "postgresql": _Engine(
        tokens.TSQUERY,
        "SELECT record_id AS pk FROM catalog_searchentry WHERE vector @@ %s::tsquery",
        'SELECT word COLLATE "C" AS term, count(*) '
        "FROM catalog_searchentry, unnest(tsvector_to_array(vector)) AS word "
        "WHERE vector @@ (%(low)s || ':*')::tsquery AND starts_with(word, %(low)s) "
        "GROUP BY term ORDER BY term LIMIT %(limit)s",
    ),
}


def find(
    query: Query, *, sort: Sequence[tuple[Sort, bool]] = (), offset: int = 0, limit: int = 10
) -> list[int]:
    """The primary keys of matching records: in import order, or by each `(key, descending)`."""
    keys = [f"{key.value} {'DESC' if down else 'ASC'} NULLS LAST" for key, down in sort]
    joined = " JOIN catalog_record ON id = pk" if sort else ""
    select = f"SELECT pk FROM found{joined} ORDER BY {', '.join([*keys, 'pk'])} LIMIT %s OFFSET %s"
    # Left to itself, PostgreSQL sorts the whole table first and then looks through it for matches.
    how = "MATERIALIZED" if connection.vendor == "postgresql" else ""
    return [pk for (pk,) in _run(f"WITH found AS {how} ({{}}) {select}", query, limit, offset)]


def find_after(query: Query, pk: int, limit: int) -> list[int]:
    """The next primary keys of matching records, in import order."""
    how = "MATERIALIZED" if connection.vendor == "postgresql" else ""
    select = "SELECT pk FROM found WHERE pk > %s ORDER BY pk LIMIT %s"
    return [found for (found,) in _run(f"WITH found AS {how} ({{}}) {select}", query, pk, limit)]


def sample(query: Query, limit: int, *, readings: bool = True) -> list[int]:
    """Some of the matching records, at a cost that does not grow with the number of matches."""
    return [pk for (pk,) in _run("{} LIMIT %s", query, limit, readings=readings)]


def rows(query: Query, columns: str, limit: int) -> list[Any]:
    """These columns of `catalog_record`, for as many matching records as `limit` allows."""
    found = "({} LIMIT %s) AS found CROSS JOIN catalog_record"
    return _run(f"SELECT {columns} FROM {found} WHERE id = pk", query, limit)


def count(query: Query) -> int:
    return sum(total for (total,) in _run("SELECT count(*) FROM ({}) AS found", query))


def subquery(query: Query) -> RawSQL | list[int]:
    """The primary keys of matching records, for a lookup such as `record__in`."""
    matching, params = _matching(query)
    return RawSQL(matching, params) if matching else []


def vocabulary(field: Field, prefix: str, limit: int) -> list[tuple[str, int]]:
    """The indexed words that start with the prefix, in order, each with its number of records.

    For `Field.ANY` a record counts once for each field that has the word.
    """
    start = fold(prefix)
    if not start.isalnum():
        return []
    fields = tokens.TEXT_FIELDS.values() if field is Field.ANY else [tokens.TEXT_FIELDS[field]]
    totals: dict[str, int] = {}
    with connection.cursor() as cursor:
        for marks in fields:
            low = marks.words + start
            bounds: dict[str, Any] = {"low": low, "high": low + LAST_CHARACTER, "limit": limit}
            cursor.execute(_ENGINES[connection.vendor].words, bounds)
            for token, records in cursor.fetchall():
                totals[token[1:]] = totals.get(token[1:], 0) + records
    return sorted(totals.items())[:limit]


def scan(field: Field, start: str, *, before: int = 0, after: int = 20) -> list[Heading]:
    """The titles, main authors or ISBNs around a place in their alphabetical order."""
    model, key, shown = {
        Field.TITLE: (Record, "title_key", "title"),
        Field.AUTHOR: (Record, "author_key", "author"),
        Field.ISBN: (RecordIsbn, "isbn", "isbn"),
    }[field]
    place = sort_key(start)
    rows = model._default_manager.all()
    if closed := closed_libraries():
        rows = rows.exclude(**{"library__in" if model is Record else "record__library__in": closed})
    headings = rows.values_list(key).annotate(Min(shown), Count("pk"))
    earlier = headings.filter(**{f"{key}__gt": "", f"{key}__lt": place}).order_by(f"-{key}")
    later = headings.filter(**{f"{key}__gte": place or "0"}).order_by(key)
    return [Heading(*row) for row in (*list(earlier[:before])[::-1], *later[:after])]


def closed_libraries() -> list[int]:
    """Those that closed with no successor. Their records are kept, but no search finds them."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT library_id FROM consortium_succession s WHERE NOT has_moved AND EXISTS "
            "(SELECT 1 FROM consortium_library WHERE id = s.library_id AND status = 'closed' "
            "AND successor_id IS NULL) "
            "AND EXISTS (SELECT 1 FROM catalog_record WHERE library_id = s.library_id)"
        )
        return [pk for (pk,) in cursor.fetchall()]


def _run(statement: str, query: Query, *params: int, readings: bool = True) -> list[Any]:
    matching, given = _matching(query, closed_libraries(), readings)
    if not matching:
        return []
    with connection.cursor() as cursor:
        cursor.execute(statement.format(matching), [*given, *params])
        return list(cursor.fetchall())


def _matching(query: Query, closed: Sequence[int] = (), readings: bool = True) -> _Sql:
    """A SELECT of the matches' keys, or empty text if there can be none.

    The index knows nothing of copies, so it gives candidates, and SQL tests those for `HeldBy`.
    """
    engine = _ENGINES[connection.vendor]
    compiler = tokens.Compiler(engine.syntax, _holders, readings)
    tested = []
    if _asks_for_holder(query):
        replace(compiler).compile(query)  # refuses one that is too deep or too long
        parts = And(query).operands
        tested = [part for part in parts if _asks_for_holder(part)]
        query = And(*(part for part in parts if isinstance(part, HeldBy) or part not in tested))
    expression = compiler.compile(Not(query, InLibraries(closed)) if closed else query)
    if not (expression and tested):
        return expression and engine.matching, [expression]
    condition, params = _condition(And(*tested), compiler)
    found = f"({engine.matching}) AS candidates CROSS JOIN catalog_record"
    return f"SELECT pk FROM {found} WHERE id = pk AND {condition}", [expression, *params]


def _asks_for_holder(query: Query) -> bool:
    match query:
        case And(operands) | Or(operands):
            return any(map(_asks_for_holder, operands))
        case Not(keep, drop):
            return _asks_for_holder(keep) or _asks_for_holder(drop)
    return isinstance(query, HeldBy)


def _condition(query: Query, compiler: tokens.Compiler) -> _Sql:
    """The query as a test of a row of `catalog_record`."""
    match query:
        case HeldBy(library_pk, None):
            return f"library_id + 0 = %s AND {IS_HELD}", [library_pk]
        case HeldBy(_, branch_pk):
            return IS_IN_BRANCH, [branch_pk]
        case And(operands) | Or(operands) if _asks_for_holder(query):
            parts = [_condition(operand, compiler) for operand in operands]
            joined = (" AND " if isinstance(query, And) else " OR ").join(sql for sql, _ in parts)
            return f"({joined})", [param for _, params in parts for param in params]
        case Not(keep, drop) if _asks_for_holder(query):
            (kept, first), (dropped, more) = _condition(keep, compiler), _condition(drop, compiler)
            return f"{kept} AND NOT ({dropped})", [*first, *more]
    if expression := compiler.compile(query):
        return f"id + 0 IN ({_ENGINES[connection.vendor].matching})", [expression]
    return "FALSE", []


def _holders(term: Term) -> list[int]:
    typed = term.text.strip()
    if not (typed and typed.isprintable()):
        return []
    end = LAST_CHARACTER if term.prefix else ""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT record_id FROM catalog_copy "
            "WHERE barcode BETWEEN %s AND %s OR barcode BETWEEN %s AND %s LIMIT %s",
            [typed, typed + end, typed.upper(), typed.upper() + end, _MAX_BARCODES],
        )
        return [pk for (pk,) in cursor.fetchall() if pk]

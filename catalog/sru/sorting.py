"""Sort keys, from CQL's `sortBy` and from the `sortKeys` parameter of SRU 1.1."""

from collections.abc import Sequence

from catalog.sru.database import Database
from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.query import SortKey

MAX_KEYS = 3

_DIRECTIONS = {"": False, "1": False, "true": False, "0": True, "false": True}


def from_cql(name: str, modifiers: Sequence[str], database: Database) -> SortKey:
    index = database.index(name)
    if index is None:
        raise DiagnosticError(Diagnostic.INDEX, name)
    descending = False
    for written in modifiers:
        modifier = written.lower().removeprefix("sort.")
        if modifier in ("ascending", "descending"):
            descending = modifier == "descending"
        elif modifier == "respectcase":
            raise DiagnosticError(Diagnostic.SORT_CASE, written)
        elif modifier.startswith("missing"):
            raise DiagnosticError(Diagnostic.SORT_MISSING_VALUE, written)
        elif modifier not in ("ignorecase", "ignoreaccents"):
            raise DiagnosticError(Diagnostic.SORT_TYPE, written)
    return SortKey(_field(name, database), descending)


def from_parameter(text: str, database: Database) -> tuple[SortKey, ...]:
    """Read `path,schema,ascending,caseSensitive,missingValue ...`, where a path is an index."""
    return checked([_read_key(key, database) for key in text.split()])


def checked(keys: Sequence[SortKey]) -> tuple[SortKey, ...]:
    if len({key.field for key in keys}) < len(keys):
        raise DiagnosticError(Diagnostic.DUPLICATE_SORT_KEYS)
    if len(keys) > MAX_KEYS:
        raise DiagnosticError(Diagnostic.TOO_MANY_SORT_KEYS, MAX_KEYS)
    return tuple(keys)


def _read_key(text: str, database: Database) -> SortKey:
    parts = [part.strip('"') for part in text.split(",", 4)]
    path, schema, ascending, case_sensitive, missing = parts + [""] * (5 - len(parts))
    if schema:
        try:
            database.schema(schema)
        except DiagnosticError as error:
            raise DiagnosticError(Diagnostic.SORT_SCHEMA, schema) from error
    if ascending.lower() not in _DIRECTIONS:
        raise DiagnosticError(Diagnostic.SORT_DIRECTION, ascending)
    if case_sensitive.lower() not in ("", "0", "false"):
        raise DiagnosticError(Diagnostic.SORT_CASE, case_sensitive)
    # YAZ spells out the default, `highValue`, on every key.
    if missing not in ("", "highValue"):
        raise DiagnosticError(Diagnostic.SORT_MISSING_VALUE, missing)
    return SortKey(_field(path, database), _DIRECTIONS[ascending.lower()])


def _field(name: str, database: Database) -> str:
    index = database.index(name)
    if index is None or not index.sort:
        raise DiagnosticError(Diagnostic.SORT_PATH, name)
    return index.field

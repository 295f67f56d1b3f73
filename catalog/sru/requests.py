"""The parameters of the three operations, checked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import parse_qsl

from catalog.sru import parsing, sorting
from catalog.sru.database import (
    DEFAULT_RECORDS,
    DEFAULT_TERMS,
    MAX_RECORDS,
    MAX_TERMS,
    VERSIONS,
    Database,
    Index,
    Schema,
)
from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.query import Query, SortKey
from catalog.sru.xpath import RecordPath

MAX_BYTES = 65_536

Parameters = Sequence[tuple[str, str]]

_COMMON = {"operation", "version", "stylesheet"}
_ALLOWED = {
    "explain": _COMMON | {"recordPacking"},
    "scan": _COMMON | {"scanClause", "responsePosition", "maximumTerms"},
    "searchRetrieve": _COMMON
    | {"query", "startRecord", "maximumRecords", "recordPacking", "recordSchema", "resultSetTTL"},
}
_DROPPED_IN_1_2 = {"recordXPath", "sortKeys"}


@dataclass(frozen=True, slots=True)
class Explain:
    packing: str


@dataclass(frozen=True, slots=True)
class Search:
    query: Query
    sort: tuple[SortKey, ...]
    start: int
    maximum: int
    schema: Schema
    packing: str
    path: RecordPath | None


@dataclass(frozen=True, slots=True)
class Scan:
    index: Index
    term: str
    position: int
    maximum: int


def decode_form(data: bytes, charset: str = "") -> Parameters:
    """The parameters of a query string or a form body.

    Text that names no charset and is not UTF-8 is taken for CP949, as Korean Windows sends it.
    """
    if len(data) > MAX_BYTES:
        raise DiagnosticError(Diagnostic.QUERY_TOO_LONG, parsing.MAX_LENGTH)
    pairs = parse_qsl(data.decode("latin-1"), keep_blank_values=True, encoding="latin-1")
    charsets = [charset] if charset else ["utf-8", "cp949"]
    return [(name, _decode(name, value.encode("latin-1"), charsets)) for name, value in pairs]


def read_request(parameters: Parameters, database: Database) -> Explain | Search | Scan:
    given = _by_name(parameters)
    operation = given.get("operation") or ("explain" if given.keys() <= _ALLOWED["explain"] else "")
    if not operation:
        raise DiagnosticError(Diagnostic.PARAMETER_MISSING, "operation")
    if operation not in _ALLOWED:
        raise DiagnosticError(Diagnostic.OPERATION, operation)
    version = given.get("version", "1.2") if operation == "explain" else _needed(given, "version")
    if version not in VERSIONS:
        raise DiagnosticError(Diagnostic.VERSION, VERSIONS[-1])
    allowed = _ALLOWED[operation]
    if (operation, version) == ("searchRetrieve", "1.1"):
        allowed = allowed | _DROPPED_IN_1_2
    if unknown := given.keys() - allowed:
        raise DiagnosticError(Diagnostic.PARAMETER, min(unknown))
    if operation == "explain":
        return Explain(_packing(given))
    return _read_scan(given, database) if operation == "scan" else _read_search(given, database)


def _decode(name: str, value: bytes, charsets: Sequence[str]) -> str:
    for charset in charsets:
        try:
            text = value.decode(charset)
            text.encode()  # Some codecs let lone surrogates through, which nothing can store.
        except (ValueError, LookupError):
            continue
        return text
    raise DiagnosticError(Diagnostic.PARAMETER_VALUE, name)


def _by_name(parameters: Parameters) -> dict[str, str]:
    """Extensions are ignored, and so are the empty values that an HTML form sends."""
    given: dict[str, str] = {}
    for name, value in parameters:
        if value and not name.startswith("x-") and given.setdefault(name, value) != value:
            raise DiagnosticError(Diagnostic.PARAMETER_VALUE, name)
    return given


def _read_search(given: Mapping[str, str], database: Database) -> Search:
    query, sort = parsing.parse_query(_needed(given, "query"), database)
    if "sortKeys" in given:
        sort = sorting.checked([*sort, *sorting.from_parameter(given["sortKeys"], database)])
    _number(given, "resultSetTTL", default=0)
    return Search(
        query=query,
        sort=sort,
        start=_number(given, "startRecord", default=1, least=1),
        # A server may send fewer records than were asked for; `nextRecordPosition` leads on.
        maximum=min(_number(given, "maximumRecords", default=DEFAULT_RECORDS), MAX_RECORDS),
        schema=database.schema(given.get("recordSchema", database.schemas[0].name)),
        packing=_packing(given),
        path=RecordPath(given["recordXPath"]) if "recordXPath" in given else None,
    )


def _read_scan(given: Mapping[str, str], database: Database) -> Scan:
    index, term = parsing.parse_scan_clause(_needed(given, "scanClause"), database)
    maximum = _number(given, "maximumTerms", default=DEFAULT_TERMS, least=1)
    if maximum > MAX_TERMS:
        raise DiagnosticError(Diagnostic.TOO_MANY_TERMS, MAX_TERMS)
    position = _number(given, "responsePosition", default=1)
    if position > maximum + 1:
        raise DiagnosticError(Diagnostic.POSITION_OUT_OF_RANGE, position)
    return Scan(index, term, position, maximum)


def _needed(given: Mapping[str, str], name: str) -> str:
    if name not in given:
        raise DiagnosticError(Diagnostic.PARAMETER_MISSING, name)
    return given[name]


def _number(given: Mapping[str, str], name: str, *, default: int, least: int = 0) -> int:
    text = given.get(name, str(default)).strip()
    if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) < least:
        raise DiagnosticError(Diagnostic.PARAMETER_VALUE, name)
    return int(text)


def _packing(given: Mapping[str, str]) -> str:
    packing = given.get("recordPacking", "xml")
    if packing not in ("xml", "string"):
        raise DiagnosticError(Diagnostic.PACKING, packing)
    return packing

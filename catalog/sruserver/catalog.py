"""The union catalog as an SRU database."""

from collections.abc import Sequence
from typing import Literal

from django.db import connection

from catalog import marc, services
from catalog.accesspoints.services import expansion
from catalog.indexing import query as tree
from catalog.indexing.query import Field, Match
from catalog.indexing.text import sort_key
from catalog.models import CatalogSettings
from catalog.rules import listed_copies
from catalog.search import index
from catalog.search.results import held_by
from catalog.sru import database as sru
from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.query import AllRecords, Boolean, Clause, Query, Relation, SortKey
from catalog.sruserver.masking import masked_query
from catalog.storage import bulk
from consortium.core.problems import Refused
from consortium.models import Library

# Each costs requests to the centre, which may be remote.
MAX_EXPANDED_CLAUSES = 3

_NAMES, _CODE = sru.Kind.NAMES, sru.Kind.CODE
_TEXT_FIELDS = {"any", "title", "author", "publisher", "subject"}
_WRITTEN_AS: dict[str, Literal["marcxml", "srw_dc", "mods"]] = {
    "marcxml": "marcxml",
    "dc": "srw_dc",
    "mods": "mods",
}
_MATCHES = {
    Relation.ALL_WORDS: Match.ALL_WORDS,
    Relation.PHRASE: Match.PHRASE,
    Relation.EXACT: Match.EXACT,
}

INDEXES = (
    sru.Index("any", "Any field", ("cql.serverChoice", "cql.anywhere", "cql.keywords"), _NAMES),
    sru.Index("title", "Title", ("dc.title", "bath.title"), scan=True, sort=True),
    sru.Index(
        "author",
        "Author, under every form of the name",
        ("dc.creator", "dc.contributor", "dc.author", "bath.name", "bath.author"),
        _NAMES,
        scan=True,
        sort=True,
    ),
    sru.Index("publisher", "Publisher", ("dc.publisher",)),
    sru.Index("subject", "Subject", ("dc.subject", "bath.subject")),
    sru.Index("year", "Year of publication", ("dc.date",), sru.Kind.NUMBER, sort=True),
    sru.Index("language", "Language (MARC code)", ("dc.language",), _CODE),
    sru.Index("isbn", "ISBN", ("bath.isbn",), _CODE, scan=True),
    sru.Index("issn", "ISSN", ("bath.issn",), _CODE),
    sru.Index(
        "identifier",
        "ISBN, ISSN or control number",
        ("dc.identifier", "bath.standardIdentifier"),
        _CODE,
    ),
    sru.Index("record", "Record identifier", ("rec.identifier", "rec.id"), _CODE),
    sru.Index("class", "Class number", ("local.classNumber",), _CODE),
    sru.Index("barcode", "Barcode of a copy", ("local.barcode",), _CODE),
    sru.Index("library", "Library (ISIL or Korean code)", ("local.library",), _CODE),
)
SCHEMAS = (
    sru.Schema(
        "marcxml",
        "info:srw/schema/1/marcxml-v1.1",
        "MARCXML",
        ("marc21", "http://www.loc.gov/MARC21/slim"),
    ),
    sru.Schema("dc", "info:srw/schema/1/dc-v1.1", "Dublin Core", ("info:srw/schema/1/dc-schema",)),
    sru.Schema(
        "mods",
        "info:srw/schema/1/mods-v3.8",
        "MODS 3.8",
        ("http://www.loc.gov/mods/v3", *(f"info:srw/schema/1/mods-v3.{n}" for n in range(8))),
    ),
)


class CatalogBackend:
    """For one request. Records come without what is private to a copy's owner."""

    def __init__(self) -> None:
        self._notes: list[str] = []
        self._expanded = 0

    def search(
        self, query: Query, *, sort: Sequence[SortKey], offset: int, limit: int, schema: str
    ) -> sru.Hits:
        order = [(index.Sort[key.field.upper()], key.descending) for key in sort]
        try:
            wanted = self._translate(query)
            total = index.count(wanted)
        except Refused as refusal:
            raise DiagnosticError(Diagnostic.TOO_MANY_BOOLEANS, refusal) from refusal
        records = []
        if limit and offset < total:
            pks = index.find(wanted, sort=order, offset=offset, limit=limit)
            for pk, entry in _without_withdrawn(services.public_marc(pks)).items():
                records.append(sru.Record(str(pk), marc.to_xml(entry, _WRITTEN_AS[schema])))
        return sru.Hits(total, records, self._notes)

    def scan(self, field: str, start: str, *, limit: int, backwards: bool) -> list[sru.ScanTerm]:
        before, after = (limit, 0) if backwards else (0, limit)
        found = index.scan(Field(field), start, before=before, after=after)
        terms = [sru.ScanTerm(each.value, each.count, each.display) for each in found]
        return terms[::-1] if backwards else terms

    def scan_value(self, field: str, text: str) -> str:
        return sort_key(text)

    def _translate(self, query: Query) -> tree.Query:
        match query:
            case AllRecords():
                return tree.Everything()
            case Boolean(operator, left, right):
                one, other = self._translate(left), self._translate(right)
                if operator == "not":
                    return tree.Not(one, other)
                return tree.And(one, other) if operator == "and" else tree.Or(one, other)
            case Clause(field) if field in _TEXT_FIELDS:
                return self._expand(query, _text(query))
            case Clause():
                return _value(query)

    def _expand(self, clause: Clause, own: tree.Query) -> tree.Query:
        if clause.field not in ("any", "author") or clause.term.is_masked:
            return own
        # An exact search must give what scan counts.
        if clause.relation is Relation.EXACT:
            return own
        self._expanded += 1
        if self._expanded > MAX_EXPANDED_CLAUSES:
            return own
        wider = expansion.expand(Field(clause.field), clause.term.text)
        if wider is None:
            return own
        self._notes += [note.text for note in wider.notes]
        return tree.Or(own, wider.query)


def _without_withdrawn(entries: dict[int, marc.Entry]) -> dict[int, marc.Entry]:
    """A field such as 049 has no status, so a client would take any copy in it for held."""
    withdrawn = (
        "SELECT record_id, barcode FROM catalog_copy "
        "WHERE status || '' = 'withdrawn' AND record_id IN"  # by the index of records, not statuses
    )
    gone: dict[int, dict[str, str]] = {}
    for pk, barcode in bulk.select_in(withdrawn, entries):
        gone.setdefault(pk, {})[barcode] = ""
    return entries | {pk: listed_copies.relabelled_all(entries[pk], gone[pk]) for pk in gone}


def _text(clause: Clause) -> tree.Query:
    field, term = Field(clause.field), clause.term
    if term.at_end:
        raise DiagnosticError(Diagnostic.ANCHOR_POSITION, term)
    if term.at_start or clause.relation is Relation.EXACT:
        if term.is_masked and not term.is_prefix:
            raise DiagnosticError(Diagnostic.MASK_POSITION, term)
        return tree.Term(field, term.text, Match.EXACT, prefix=term.at_start or term.is_prefix)
    if term.is_masked:
        return masked_query(field, _MATCHES[clause.relation], term)
    return tree.Term(field, term.text, _MATCHES[clause.relation])


def _value(clause: Clause) -> tree.Query:
    term, text = clause.term, clause.term.text
    if clause.field == "year":
        low = None if clause.relation is Relation.AT_MOST else int(text)
        return tree.Years(low, None if clause.relation is Relation.AT_LEAST else int(text))
    if clause.field in ("record", "library") and term.is_masked:
        raise DiagnosticError(Diagnostic.MASKING, term)
    if clause.field == "record":
        return tree.Ids([int(text)] if text.isdecimal() and len(text) < 19 else [])
    if clause.field == "library":
        try:
            return held_by(Library.objects.by_code(text))
        except Refused as refusal:
            raise DiagnosticError(Diagnostic.TERM_FORMAT, text) from refusal
    if term.is_masked and not term.is_prefix:
        raise DiagnosticError(Diagnostic.MASK_POSITION, term)
    standard = (Field.ISBN, Field.ISSN, Field.CONTROL_NUMBER)
    fields = standard if clause.field == "identifier" else [Field(clause.field)]
    return tree.Or(*(tree.Term(each, text, Match.EXACT, term.is_prefix) for each in fields))


def catalog_is_public() -> bool:
    """Asked in SQL, because the ORM would take longer than the search that follows."""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT 1 FROM {CatalogSettings._meta.db_table} WHERE NOT search_is_public")
        return cursor.fetchone() is None

"""The access-point centre as an SRU database."""

from collections.abc import Sequence
from functools import reduce
from operator import and_
from typing import Any

from django.db.models import Count, F, Lookup, Min, Q, QuerySet
from lxml import etree

from catalog.accesspoints.formats import mads
from catalog.accesspoints.models import AccessPoint, Identifier, NameForm
from catalog.accesspoints.rules.entities import MAX_FORM_LENGTH, Kind, format_number, parse_number
from catalog.accesspoints.rules.vocabularies import COUNTRIES, LANGUAGES, SCRIPTS
from catalog.indexing.text import is_cjk, name_key, words
from catalog.sru import database as sru
from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.query import AllRecords, Boolean, Clause, Query, Relation, SortKey
from catalog.sru.terms import Term

_NAMES, _CODE = sru.Kind.NAMES, sru.Kind.CODE
_KINDS_OF_FIELD = {
    "form": tuple(Kind),
    "name": (Kind.PERSON, Kind.BODY, Kind.MEETING),
    **{kind.value: (kind,) for kind in Kind},
}

INDEXES = (
    sru.Index(
        "form", "Any form", ("cql.serverChoice", "cql.anywhere"), _NAMES, scan=True, sort=True
    ),
    sru.Index(
        "name", "Name", ("dc.creator", "bath.name", "dc.author"), _NAMES, scan=True, sort=True
    ),
    sru.Index("person", "Personal name", ("bath.personalName",), _NAMES, scan=True),
    sru.Index("body", "Corporate name", ("bath.corporateName",), _NAMES, scan=True),
    sru.Index("meeting", "Conference name", ("bath.conferenceName",), _NAMES, scan=True),
    sru.Index("title", "Title", ("dc.title", "bath.uniformTitle"), scan=True, sort=True),
    sru.Index("number", "Record number", ("rec.identifier", "rec.id"), _CODE, sort=True),
    sru.Index("identifier", "Record number or other control number", ("dc.identifier",), _CODE),
    sru.Index("kind", "Type: person, body, meeting or title", ("dc.type",), _CODE),
    sru.Index("language", "Language of a form (ISO 639-2/B)", ("dc.language",), _CODE),
    sru.Index("script", "Script of a form (ISO 15924)", ("local.script",), _CODE),
    sru.Index("nationality", "Nationality (ISO 3166)", ("local.nationality",), _CODE),
)
SCHEMAS = (
    sru.Schema(
        "mads_mod", mads.MODIFIED_NAMESPACE, "MADS without an authorised form", ("mads-mod",)
    ),
    sru.Schema("mads", mads.NAMESPACE, "MADS 2.1", ("info:srw/schema/1/mads-v2.1",)),
)


class CentreBackend:
    def search(
        self, query: Query, *, sort: Sequence[SortKey], offset: int, limit: int, schema: str
    ) -> sru.Hits:
        order = [
            ("-" if key.descending else "") + ("number" if key.field == "number" else "sort_key")
            for key in sort
        ]
        found = AccessPoint.objects.current().filter(_condition(query)).order_by(*order, "number")
        total = found.count()
        page = found.complete()[offset : offset + limit] if offset < total else []
        elements = {row.pk: mads.to_element(row.entity, modified=schema != "mads") for row in page}
        return sru.Hits(
            total,
            [
                sru.Record(format_number(number), etree.tostring(element, encoding="unicode"))
                for number, element in elements.items()
            ],
        )

    def scan(self, field: str, start: str, *, limit: int, backwards: bool) -> list[sru.ScanTerm]:
        forms = NameForm.objects.filter(
            Q(key__lt=start) if backwards else Q(key__gte=start),
            access_point__kind__in=_KINDS_OF_FIELD[field],
        )
        terms = forms.values_list("key").annotate(Count("access_point", distinct=True), Min("text"))
        return [
            sru.ScanTerm(*term) for term in terms.order_by("-key" if backwards else "key")[:limit]
        ]

    def scan_value(self, field: str, text: str) -> str:
        return name_key(text)[:MAX_FORM_LENGTH]


class _Like(Lookup[str]):
    """Unlike a regular expression, LIKE cannot be made to backtrack for long."""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, column_values = self.process_lhs(compiler, connection)
        pattern, pattern_values = self.process_rhs(compiler, connection)
        return f"{column} LIKE {pattern}", (*column_values, *pattern_values)


def _condition(query: Query) -> Q:
    match query:
        case AllRecords():
            return Q(pk__gt=0)
        case Boolean(operator, left, right):
            one, other = _condition(left), _condition(right)
            return {"and": one & other, "or": one | other, "not": one & ~other}[operator]
        case Clause(field, relation, term):
            if field not in _KINDS_OF_FIELD:
                return _by_code(field, term)
            forms = _forms(relation, term).values("access_point")
            return Q(pk__in=forms, kind__in=_KINDS_OF_FIELD[field])


def _forms(relation: Relation, term: Term) -> QuerySet[NameForm]:
    if not name_key(term.text):
        return NameForm.objects.none()
    if relation is Relation.EXACT and not term.is_masked:
        return NameForm.objects.spelled([term.text])
    if relation is Relation.EXACT or term.at_start or term.at_end:
        is_open = relation is not Relation.EXACT
        start = "%" if is_open and not term.at_start else ""
        end = "%" if is_open and not term.at_end else ""
        return NameForm.objects.filter(_Like(F("key"), start + _like(term) + end))
    pieces = [term] if relation is Relation.PHRASE else term.words()
    conditions = [_holds(piece) for piece in pieces if name_key(piece.text)]
    return NameForm.objects.filter(reduce(and_, conditions))


def _holds(term: Term) -> Q:
    """CJK text is found anywhere in a form; other text as whole words."""
    if is_cjk(name_key(term.text)):
        return Q(_Like(F("key"), f"%{_like(term)}%"))
    spaced = (
        word.pattern(lambda text: " ".join(words(text)), star="%", one="_") for word in term.words()
    )
    return Q(_Like(F("words"), f"% {' '.join(filter(None, spaced))} %"))


def _like(term: Term) -> str:
    return term.pattern(name_key, star="%", one="_")


def _by_code(field: str, term: Term) -> Q:
    if term.is_masked:
        raise DiagnosticError(Diagnostic.MASKING, term)
    text = term.text
    if field in ("number", "identifier"):
        numbered = AccessPoint.objects.numbered(parse_number(text) or 0)
        others = Identifier.objects.filter(value="".join(text.split())).values("access_point")
        return Q(pk__in=numbered.values("pk")) | (Q(pk__in=others) if field != "number" else Q())
    if field == "kind":
        return Q(kind=text.lower())
    vocabulary = {"nationality": COUNTRIES, "language": LANGUAGES, "script": SCRIPTS}[field]
    if not (code := vocabulary.find(text)):
        raise DiagnosticError(Diagnostic.TERM_FORMAT, text)
    if field == "nationality":
        return Q(nationality=code)
    return Q(pk__in=NameForm.objects.filter(**{field: code}).values("access_point"))

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog.sru.parsing import parse_query
from catalog.sru.query import AllRecords, Boolean, Clause, Relation, SortKey
from catalog.sru.terms import Mask, Term, quote
from tests.catalog.sru.shelf import DATABASE, diagnostics, search


def parsed(text):
    return parse_query(text, DATABASE)[0]


def clause(field, relation, *parts, **anchors):
    return Clause(field, Relation(relation), Term(parts, **anchors))


def word(text):
    return clause("any", "all", text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("역사", word("역사")),
        ('DC.Title = "어린 왕자"', clause("title", "adj", "어린 왕자")),
        ("title\u3000=\u3000역사", clause("title", "adj", "역사")),
        ('dc.creator = "a b"', clause("author", "all", "a b")),
        ("dc.title exact a", clause("title", "==", "a")),
        ('dc.title = "^a b^"', clause("title", "==", "a b")),
        ("dc.title =/string a", clause("title", "==", "a")),
        ("dc.title = ^a", clause("title", "adj", "a", at_start=True)),
        ("dc.title = c?t**", clause("title", "adj", "c", Mask.ONE, "t", Mask.ANY)),
        (r"dc.title = why\?", clause("title", "adj", "why?")),
        ("dc.title =/cql.unmasked why?", clause("title", "adj", "why?")),
        ("a or b AND c", Boolean("and", Boolean("or", word("a"), word("b")), word("c"))),
        ("a not (b or c)", Boolean("not", word("a"), Boolean("or", word("b"), word("c")))),
        ('cql.serverChoice any "a b"', Boolean("or", word("a"), word("b"))),
        ("bath.isbn <> 1", Boolean("not", AllRecords(), clause("isbn", "==", "1"))),
        ("dc.date > 1999", clause("year", ">=", "2000")),
        ("dc.date < 2000", clause("year", "<=", "1999")),
        (
            'dc.date within "1990 1999"',
            Boolean("and", clause("year", ">=", "1990"), clause("year", "<=", "1999")),
        ),
        ("cql.allRecords = 1", AllRecords()),
        ('> x = "info:srw/cql-context-set/1/dc-v1.1" x.title = a', clause("title", "adj", "a")),
    ],
)
def test_cql_becomes_a_plain_query(text, expected):
    assert parsed(text) == expected


def test_sort_by_keeps_its_order_and_directions():
    _, keys = parse_query("a sortBy dc.date/sort.descending title", DATABASE)
    assert keys == (SortKey("year", descending=True), SortKey("title"))


@pytest.mark.parametrize(
    ("query", "number"),
    [
        ("가와바타 야스나리", 10),
        ("(a", 10),
        ('"a', 10),
        ("a and", 10),
        ("a\0", 10),
        ("a" * 4001, 12),
        ("(" * 21 + "a" + ")" * 21, 13),
        ("zz.title = a", 15),
        ('> x = "urn:other" x.title = a', 15),
        ("dc.colour = a", 16),
        ("dc.title encloses a", 19),
        ("dc.title =/stem a", 20),
        ("dc.title < a", 22),
        ("a" * 501, 23),
        (r"a\b", 26),
        ('dc.title = ""', 27),
        ("dc.date = 19*", 28),
        ("dc.title = *", 29),
        ("a?" * 9, 30),
        ("a^b", 32),
        ("dc.date > spring", 36),
        (" or ".join("a" * 700), 38),
        (f'dc.title any "{"a " * 60}"', 38),
        ("a prox b", 39),
        ("a and/rel.combine=sum b", 46),
        ("cql.resultSetId = 1", 50),
        ("a sortBy dc.title/sort.locale=fr", 81),
        ("a sortBy title dc.title", 85),
        ("a sortBy bath.isbn", 88),
        ("a sortBy title/sort.respectCase", 91),
        ("a sortBy title/sort.missingFail", 92),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_not_supported_gets_its_number(query, number):
    assert diagnostics(search(query)) == [number]


@settings(derandomize=True, deadline=None)
@given(st.text('ab가*?^\\"()=/', min_size=1, max_size=12))
def test_quoted_text_stands_for_itself(text):
    query = parsed(f"dc.title == {quote(text)} or dc.title == {quote(text)}")
    assert query.left == query.right == clause("title", "==", text)


PIECES = ["a", "dc.title", "dc.date", "1", "sortBy", "and", "any", *'()"=<>/*^\\ ']


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=9).map(" ".join) | st.text())
def test_any_query_gets_records_or_one_diagnostic(query):
    response = search(query)
    assert len(diagnostics(response)) + len(response.findall("{*}records")) == 1

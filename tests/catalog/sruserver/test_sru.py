from pathlib import Path
from urllib.parse import urlencode

import pytest
from django.test import Client
from lxml import etree

from catalog import accesspoints
from catalog.accesspoints import services
from catalog.accesspoints.models import CentreSettings
from catalog.accesspoints.rules.entities import Kind
from catalog.models import CatalogSettings
from catalog.sruserver.views import express
from tests.catalog.accesspoints.factories import KAWABATA, make_access_point, make_book
from tests.catalog.sru.shelf import diagnostics, texts
from tests.factories import SYSTEM
from tests.outside import shared_path

pytestmark = pytest.mark.django_db

CATALOG, CENTRE = "/sru/catalog", "/sru/access-points"
SEARCH = {"operation": "searchRetrieve", "version": "1.1"}


@pytest.fixture
def shelf(library, other_library):
    make_book(library, "A history of Korea", names=["Lee, Ki-baik"], year=1984, language="eng")
    make_book(library, "Historic Seoul", names=["Adams, Edward"], year=1999, language="eng")
    make_book(library, "한국사 신론", names=["이기백"], year=1990, isbn="9788937425813")
    make_book(other_library, "설국", "950 $b\\7000", names=["천단강성"], year=2002, subjects=["눈"])
    make_access_point(KAWABATA)
    make_access_point("이광수", "춘원", nationality="KR")
    make_access_point("Snow country", "설국", kind=Kind.TITLE)


def ask(path, **parameters):
    response = Client().get(path, parameters)
    assert (response.status_code, response["Content-Type"]) == (200, "text/xml; charset=utf-8")
    return etree.fromstring(response.content)


def search(path, query, **parameters):
    return ask(path, **SEARCH | {"query": query} | parameters)


CATALOG_QUERIES = {
    "korea": "A",
    'dc.title = "history of korea"': "A",
    'dc.title = "korea history"': "",
    'dc.title all "korea history"': "A",
    'dc.title any "seoul 신론"': "H한",
    'dc.title exact "historic seoul"': "H",
    "dc.title == historic": "",
    "dc.title = ^historic": "H",
    "dc.title = histor*": "AH",
    "dc.title = h?story": "A",
    "dc.title = h*c": "H",
    'dc.title = "hist* of"': "A",
    'dc.title all "seo* hist*"': "H",
    "dc.title = 한?사": "한",
    "dc.title = *국*": "한설",
    "dc.title = *ory": 49,
    "dc.title = 한*론": 49,
    "dc.title = seoul^": 32,
    'dc.creator = "Edward Adams"': "H",
    "dc.creator = 川端康成": "설",
    "dc.subject = 눈": "설",
    "bath.isbn = 89-374-2581-5": "한",
    "dc.identifier = 9788937425813": "한",
    "dc.language = eng not dc.date < 1990": "H",
    "dc.date >= 1999 or (korea and dc.date = 1984)": "AH설",
    "dc.date > 999999": "",
    "local.library = KR-141005": "설",
    "local.library = KR-999999": 36,
    "rec.identifier = x": "",
    "cql.allRecords = 1 sortBy dc.date/sort.descending": "설H한A",
    "dc.language = eng sortBy dc.creator": "HA",
}
CENTRE_QUERIES = {
    '"가와바타 야스나리"': "1",
    "가와바타": "1",
    'dc.creator exact "yasunari kawabata"': "1",
    "bath.personalName = kawa": "",
    "bath.personalName = kawa*": "1",
    "bath.name = *bat?": "1",
    "dc.creator = 이?수": "2",
    "dc.creator = ^광수": "",
    "dc.creator = 광수^": "2",
    "dc.creator = 설국": "",
    'dc.title = "snow country"': "3",
    'dc.title = "country snow"': "",
    'dc.title = "%"': "",
    "rec.identifier = 00000002": "2",
    "rec.identifier = 1*": 28,
    "dc.type = person not local.nationality = KR": "1",
    "local.script = Latn and dc.language = jpn": "1",
    "cql.allRecords = 1 sortBy rec.identifier/descending": "321",
    "bath.isbn = 1": 16,
}


def test_catalog_queries(shelf):
    def result(query):
        response = search(CATALOG, query, recordSchema="dc")
        return next(iter(diagnostics(response)), "".join(t[0] for t in texts(response, "title")))

    assert {query: result(query) for query in CATALOG_QUERIES} == CATALOG_QUERIES


def test_centre_queries(shelf):
    def result(query):
        response = search(CENTRE, query)
        numbers = "".join(number[-1] for number in texts(response, "recordIdentifier"))
        return next(iter(diagnostics(response)), numbers)

    assert {query: result(query) for query in CENTRE_QUERIES} == CENTRE_QUERIES


@pytest.mark.parametrize("path", [CATALOG, CENTRE])
def test_every_index_that_explain_names_works_as_it_says(shelf, path):
    indexes = list(ask(path).iter("{*}index"))
    assert indexes
    for index in indexes:
        names = list(index.iter("{*}name"))
        assert names
        for name in names:
            full = f"{name.get('set')}.{name.text}"
            scanned = ask(path, operation="scan", version="1.2", scanClause=f"{full}=0")
            assert diagnostics(search(path, f"{full} = 1")) in ([], [36])
            assert bool(diagnostics(scanned)) == (index.get("scan") == "false")
            sorted_by = search(path, f"cql.allRecords=1 sortBy {full}")
            assert bool(diagnostics(sorted_by)) == (index.get("sort") == "false")


def test_scan_lists_terms_that_can_be_searched(shelf):
    for path, index, expected in [
        (CATALOG, "dc.creator", ["Adams, Edward", "Lee, Ki-baik", "이기백"]),
        (CENTRE, "dc.title", ["Snow country", "설국"]),
    ]:
        window = {"responsePosition": 2, "maximumTerms": 3}
        response = ask(path, operation="scan", version="1.1", scanClause=f"{index}=Lee", **window)
        assert texts(response, "displayTerm")[: len(expected)] == expected
        values = texts(response, "value")
        assert len(values) >= len(expected)
        for value in values:
            assert texts(search(path, f"{index} exact {value}"), "numberOfRecords") == ["1"]


def test_post_answers_as_get_does(shelf):
    form = urlencode(SEARCH | {"query": "천단강성"})
    client = Client(enforce_csrf_checks=True)
    posted = client.post(CATALOG, form, "application/x-www-form-urlencoded")
    assert posted.content == client.get(f"{CATALOG}?{form}").content
    assert "Also searched" in texts(etree.fromstring(posted.content), "note")[0]


def test_a_price_stays_with_its_library(library):
    make_book(library, "설국", "952 $pEM1$g7000$xgift of a reader")
    record = etree.tostring(search(CATALOG, "설국"), encoding="unicode")
    assert ("EM1" in record, "7000" in record, "gift" in record) == (True, False, False)


def test_the_number_alone_and_a_merged_number(shelf):
    survivor = services.merge(make_access_point("孤舟"), make_access_point("x"), actor=SYSTEM)
    data = search(CENTRE, "rec.identifier=4", recordXPath="recordIdentifier").find(
        ".//{*}recordData"
    )
    assert [child.text for child in data] == [f"0000000{survivor.pk}"]


@pytest.mark.parametrize(("path", "shown"), [(CENTRE, "川端康成 (jpn Hani)"), (CATALOG, "$a 설국")])
def test_the_stylesheet_makes_a_page(shelf, path, shown):
    response = search(path, "천단강성", stylesheet="records.xsl")
    address = response.getprevious().get("href")
    stylesheet = etree.parse(Path(accesspoints.__file__).parent / address.lstrip("/"))
    assert shown in str(etree.XSLT(stylesheet)(response))


@pytest.mark.parametrize("path", [CATALOG, CENTRE])
def test_the_express_lane_answers_alike_but_only_while_open(shelf, rf, client, path):
    query = SEARCH | {"query": "설국"}
    assert express(rf.get(path, query)).content == client.get(path, query).content
    CatalogSettings(search_is_public=False).save()
    CentreSettings(is_public=False).save()
    assert express(rf.get(path, query)) is None


def test_a_closed_database_answers_only_those_signed_in(shelf, desk, client_for):
    CatalogSettings(search_is_public=False).save()
    CentreSettings(is_public=False).save()
    for path in [CATALOG, CENTRE]:
        assert diagnostics(search(path, "설국")) == [3]
        assert "설국" in client_for(desk).get(path, SEARCH | {"query": "설국"}).text


@pytest.mark.parametrize(("version", "xsd"), [("1.1", "1.1"), ("1.2", "1.2-unofficial")])
def test_responses_and_their_records_validate(shelf, version, xsd):
    def schema(name):
        return etree.XMLSchema(file=str(shared_path(f"schemas/catalog/{name}.xsd")))

    envelope = schema(f"srw-types-{xsd}")
    for response, payload in [
        (ask(CATALOG, version=version), "zeerex-2.0"),
        (ask(CENTRE, version=version), "zeerex-2.0"),
        (search(CATALOG, "천단강성", version=version), "MARC21slim"),
        (search(CATALOG, "천단강성", version=version, recordSchema="mods"), "mods-3-8"),
        (search(CATALOG, "천단강성", version=version, recordSchema="dc"), "srw_dc-unofficial"),
        (search(CENTRE, "천단강성", version=version, recordSchema="mads"), "mads-2-1"),
    ]:
        envelope.assertValid(response)
        schema(payload).assertValid(response.find(".//{*}recordData/*"))

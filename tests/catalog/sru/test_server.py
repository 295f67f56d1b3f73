import csv

import pytest
from lxml import etree

from catalog.sru import client
from catalog.sru.diagnostics import Diagnostic
from tests.catalog.sru.shelf import SERVER, WORDS, ask, diagnostics, scan, search, texts
from tests.outside import shared_path


def test_pages_lead_on_until_the_last():
    first, last = search(maximumRecords=4), search(maximumRecords=4, startRecord=5)
    assert texts(first, "nextRecordPosition") == ["5"]
    assert texts(last, "recordPosition") == ["5", "6"]
    assert texts(last, "nextRecordPosition") == []


def test_a_count_alone():
    response = search(maximumRecords=0)
    assert [etree.QName(child).localname for child in response] == ["version", "numberOfRecords"]


def test_only_version_1_2_identifies_records():
    assert texts(search(version="1.2"), "recordIdentifier") == WORDS
    assert texts(search(version="1.1"), "recordIdentifier") == []


@pytest.mark.parametrize("packing", ["xml", "string"])
def test_the_client_reads_both_packings(packing):
    result = client.read_result(etree.tostring(search(recordPacking=packing)))
    assert result.total == 6
    assert [texts(record, "t") for record in result.records] == [[word, "&"] for word in WORDS]


def test_the_client_reports_what_is_not_a_result():
    with pytest.raises(client.ResponseError, match="diagnostic 16: Unsupported index"):
        client.read_result(etree.tostring(search("dc.colour=red")))
    with pytest.raises(client.ResponseError, match="not an SRU search result"):
        client.read_result(b"<html/>")


def test_the_client_reads_the_library_of_congress():
    result = client.read_result(shared_path("data/marc/sru/loc-response.xml").read_bytes())
    assert result.total >= len(result.records) > 0
    assert result.records[0].tag == "{http://www.loc.gov/MARC21/slim}record"


@pytest.mark.parametrize("path", ["t[@n='1']", '//x:t[@n="1"]', "/w/*[@n='1']"])
def test_record_xpath_picks_elements(path):
    assert texts(search(recordXPath=path), "t") == WORDS


@pytest.mark.parametrize("name", ["plain", "plain.xsl", "http://127.0.0.1:8000/static/plain.xsl"])
def test_a_stylesheet_of_ours_is_named_before_the_response(name):
    assert search(stylesheet=name).getprevious().get("href") == "/static/plain.xsl"


@pytest.mark.parametrize(
    ("parameters", "number"),
    [
        ({"operation": "update"}, 4),
        ({"version": "2.0"}, 5),
        ({"startRecord": 0}, 6),
        ({"maximumRecords": -1}, 6),
        ({"maximumRecords": "9" * 5000}, 6),
        ({"version": None}, 7),
        ({"query": None}, 7),
        ({"operation": None}, 7),
        ({"colour\1": "red"}, 8),
        ({"version": "1.2", "recordXPath": "t"}, 8),
        ({"query": "a" * 70_000}, 12),
        ({"startRecord": 7}, 61),
        ({"recordSchema": "mods"}, 66),
        ({"recordPacking": "json"}, 71),
        ({"recordXPath": "count(//*)"}, 73),
        ({"recordXPath": "//*//*"}, 73),
        ({"recordXPath": "t["}, 74),
        ({"sortKeys": "title,mods"}, 87),
        ({"sortKeys": "/w/t"}, 88),
        ({"sortKeys": "title,,up"}, 90),
        ({"stylesheet": "other.xsl"}, 111),
    ],
)
def test_a_bad_parameter_gets_its_number(parameters, number):
    assert diagnostics(search(**parameters)) == [number]


def test_extensions_are_ignored():
    assert diagnostics(search(**{"x-colour": "red"})) == []


def test_a_query_may_be_in_cp949():
    form = b"operation=searchRetrieve&version=1.1&query=dc.%BF%AA%BB%E7%3Da"
    assert texts(etree.fromstring(SERVER.answer_form(form)), "details") == ["dc.역사"]


@pytest.mark.parametrize(
    ("term", "position", "expected", "places"),
    [
        ("Cat", 1, "cat dog eel", "inner inner inner"),
        ("cat", 0, "dog eel fox", "inner inner last"),
        ("cow", 0, "dog eel fox", "inner inner last"),
        ("cat", 3, "ant bee cat", "first inner inner"),
        ("eel", 4, "bee cat dog", "inner inner inner"),
        ('""', 1, "ant bee cat", "first inner inner"),
        ("zebra", 1, "", ""),
    ],
)
def test_scan_puts_the_term_where_it_is_asked_for(term, position, expected, places):
    response = scan(f"dc.title={term}", responsePosition=position, maximumTerms=3)
    assert texts(response, "value") == expected.split()
    assert texts(response, "whereInList") == places.split()


def test_scan_diagnostics():
    assert diagnostics(scan("a and b")) == [10]
    assert diagnostics(scan("bath.isbn=9")) == [16]
    assert diagnostics(scan(responsePosition=22)) == [120]
    assert diagnostics(scan(maximumTerms=101)) == [121]


def test_a_bare_request_is_explained():
    response = ask()
    assert texts(response, "port") == ["8000"]
    assert texts(response, "database") == ["sru/shelf"]
    sortable = response.xpath("//*[@sort='true']//*[local-name()='name']/text()")
    assert sortable == ["title", "creator", "date"]


def test_a_broken_envelope_gets_a_diagnostic():
    assert diagnostics(etree.fromstring(SERVER.answer_soap(b"<Envelope>"))) == [4]


@pytest.mark.parametrize(("version", "xsd"), [("1.1", "1.1"), ("1.2", "1.2-unofficial")])
def test_responses_validate(version, xsd):
    schema = etree.XMLSchema(file=str(shared_path(f"schemas/catalog/srw-types-{xsd}.xsd")))
    for parameters in [
        {},
        {"operation": "update"},
        {"operation": "scan"},
        {"operation": "scan", "scanClause": "title=a"},
        {"operation": "scan", "scanClause": "title=z"},
        {"operation": "searchRetrieve", "query": "("},
        {"operation": "searchRetrieve", "query": "a", "maximumRecords": 2},
        {"operation": "searchRetrieve", "query": "a", "recordPacking": "string"},
        {"operation": "searchRetrieve", "query": "a", "startRecord": 9},
    ]:
        assert schema.validate(ask(version=version, **parameters)), schema.error_log


def test_diagnostics_have_their_registered_messages():
    with shared_path("schemas/catalog/sru-diagnostics.csv").open() as file:
        registered = {int(row["number"]): row["message"] for row in csv.DictReader(file)}
    assert {d.value: d.message for d in Diagnostic}.items() <= registered.items()

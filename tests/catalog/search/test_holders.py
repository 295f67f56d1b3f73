"""Who holds a title, as pages, the API and SRU tell it."""

import re

import pytest
from lxml import html

from catalog import services
from catalog.models import Copy, Record
from catalog.search import results
from catalog.search.facets import facets_of
from catalog.search.results import Search, hits_for
from tests.catalog.factories import entry_with_copies, import_content, make_record, marc_bytes
from tests.factories import SYSTEM, make_branch, make_library

ISBN = "9788937460449"


def withdraw(*barcodes):
    Copy.objects.filter(barcode__in=barcodes).update(status=Copy.Status.WITHDRAWN)


def state(record, number):
    Record.objects.filter(pk=record.pk).update(stated_copies=number)


def library_facet(search):
    return {choice.label: choice.titles for choice in facets_of(search.counted)["library"]}


@pytest.fixture
def weeded(library, other_library):
    import_content(library, marc_bytes(entry_with_copies("어린 왕자", "GONE1", isbn=ISBN)))
    make_record(other_library, "어린 왕자", ["KEPT1"], isbn=ISBN)
    withdraw("GONE1")
    return library.records.get()


def test_a_library_that_withdrew_its_only_copy_is_no_holder(client, weeded, library, other_library):
    (hit,) = hits_for(Search("왕자").titles())
    assert (hit.libraries, hit.copies) == ([other_library], 1)
    assert library_facet(Search("왕자")) == {str(other_library): 1}
    assert str(library) not in client.get(weeded.get_absolute_url()).text
    assert client.get("/api/v1/search/", {"library": library.code}).json()["count"] == 0
    (title,) = client.get("/api/v1/titles/").json()["results"]
    assert [holder["library"] for holder in title["holders"]] == [other_library.code]
    assert [record["is_held"] for record in title["records"]] == [False, True]
    Copy.objects.update(status=Copy.Status.AVAILABLE)
    assert Search(library=library).titles() == [weeded.pk]


def test_members_see_who_has_withdrawn_it(client_for, cataloguer, weeded):
    page = client_for(cataloguer).get(weeded.get_absolute_url()).text
    assert page.index("KEPT1") < page.index("Who has withdrawn it") < page.index("GONE1")


def test_sru_knows_holders_wherever_the_clause_stands(client, weeded, library, other_library):
    gone, kept = (f'local.library="{each.code}"' for each in (library, other_library))
    expected = {
        gone: 0,
        f"왕자 and {kept}": 1,
        f"{gone} or {kept}": 1,
        f"{gone} or dc.title=없음": 0,
        f"왕자 not {gone}": 2,
        f"왕자 not ({kept} and 어린)": 1,
    }
    search = {"operation": "searchRetrieve", "version": "1.2"}
    answers = {q: client.get("/sru/catalog", search | {"query": q}).text for q in expected}
    counts = {q: int(re.search(r"numberOfRecords>(\d+)", text)[1]) for q, text in answers.items()}
    assert counts == expected
    assert "어린 왕자" in answers[f"왕자 not {gone}"]
    assert "GONE1" not in answers[f"왕자 not {gone}"]


@pytest.mark.parametrize("on_one_record", [True, False])
@pytest.mark.parametrize(
    ("stated", "withdrawn", "copies", "unknown"),
    [(3, [], 3, 1), (1, [], 2, 0), (3, ["A1", "A2"], 1, 1), (2, ["A1", "A2"], 0, 0)],
)
def test_barcodes_are_among_the_stated_copies(
    library, on_one_record, stated, withdrawn, copies, unknown
):
    record = make_record(library, barcodes=["A1", "A2"], isbn=ISBN)
    state(record if on_one_record else make_record(library, isbn=ISBN), stated)
    withdraw(*withdrawn)
    (hit,) = hits_for(Search("왕자").titles())
    assert (hit.copies, hit.without_barcodes) == (copies, unknown)
    assert hit.available == 2 - len(withdrawn)
    assert bool(hit.libraries) == bool(Search(library=library).titles()) == bool(copies)


def test_stated_copies_are_shown_but_not_as_available(client, library, other_library):
    state(make_record(library, isbn=ISBN), 3)
    assert "3 copies, availability unknown" in client.get("/catalog/search/?q=왕자").text
    make_record(other_library, barcodes=["B1"], isbn=ISBN)
    page = client.get("/catalog/search/?q=왕자").text
    assert "1 of 1 available" in page
    assert "4 in all, 3 of unknown availability" in page


def test_a_visitor_can_choose_any_library_or_branch(client, library):
    branch = make_branch(library)
    record = make_record(library, "토지")
    services.add_copy(branch, "B1", record=record, actor=SYSTEM)
    make_record(library, "태백산맥", ["A1"])
    others = [make_library(f"1112{number:02}") for number in range(11)]
    for each in others:
        make_record(each)
    page = html.fromstring(client.get("/catalog/search/?q=").text)
    offered = page.xpath("//select[@name='library']/option/@value")
    assert set(offered) == {"", *(each.code for each in (library, branch, *others))}
    assert len(page.xpath("//nav[@id='facets']//a[contains(@href, 'library=')]")) == 12
    found = client.get("/api/v1/search/", {"library": branch.code}).json()["results"]
    assert [each["id"] for each in found] == [record.pk]


def test_facets_count_past_the_window_and_say_where_they_stop(
    client, weeded, library, other_library, monkeypatch
):
    for number in range(3):
        make_record(library, f"왕자 {number}", [f"A{number}"])
    monkeypatch.setattr(results, "WINDOW", 2)
    assert library_facet(Search("왕자")) == {str(library): 3, str(other_library): 1}
    assert "4 titles" in client.get("/catalog/search/?q=왕자").text
    assert not client.get("/api/v1/search/?q=왕자").json()["facets_are_partial"]
    monkeypatch.setattr(results, "MAX_COUNTED", 3)
    assert client.get("/api/v1/search/?q=왕자").json()["facets_are_partial"]
    assert "At least" in client.get("/catalog/search/?q=왕자").text

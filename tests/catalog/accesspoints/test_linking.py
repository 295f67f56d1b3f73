"""Both ways of linking, seen from the search page."""

import html
import re
from dataclasses import replace

import pytest

from catalog.accesspoints import services
from catalog.accesspoints.rules import Rule
from catalog.accesspoints.rules.entities import Form, Kind
from catalog.accesspoints.services.expansion import name_url
from tests.catalog.accesspoints.factories import KAWABATA, make_access_point, make_book
from tests.catalog.accesspoints.searching import BOOKS, NAMES, found, search_page
from tests.factories import SYSTEM

pytestmark = pytest.mark.django_db


def by_number(library, number):
    services.set_policy(library, "number", actor=SYSTEM)
    for title, name in BOOKS.items():
        services.link(make_book(library, title, responsibility=name), name, number, actor=SYSTEM)


def by_heading(library, number):
    rules = [Rule("KR", "kor", "Hani"), Rule("JP", "kor", "Hang")]
    services.set_policy(library, "heading", rules, actor=SYSTEM)
    for title, name in BOOKS.items():
        make_book(library, title, responsibility=name, names=["천단강성"])


@pytest.mark.parametrize("link", [by_number, by_heading])
def test_every_form_finds_the_same_ten_books(library, link):
    record = make_access_point(KAWABATA)
    link(library, record.pk)
    make_book(library, "무정", names=["이광수"])
    for name in NAMES:
        assert found(name) == found(name, field="author") == set(BOOKS)
    assert len(found("Yasunari Kawabata", expand="0")) == 2
    page = search_page("川端康成")
    assert "Also searched through the access-point centre: 가와바타 야스나리" in page
    assert record.get_absolute_url() in page


def test_a_pen_name_finds_the_author_from_the_next_search_on(library):
    make_book(library, "무정", names=["이광수"])
    make_book(library, "다른 사람의 책", names=["이광수연구회"])
    record = make_access_point("이광수")
    assert found("춘원") == set()
    pen_name = replace(record.entity, forms=(*record.entity.forms, Form.of("춘원")))
    services.edit(record, pen_name, version=None, actor=SYSTEM)
    assert found("춘원") == {"무정"}


def test_each_library_is_searched_in_its_own_way(library, other_library):
    make_access_point(KAWABATA)
    services.set_policy(library, "heading", [Rule(script="Hani")], actor=SYSTEM)
    services.set_policy(other_library, "number", actor=SYSTEM)
    make_book(library, "picked by the rule", names=["川端康成"])
    make_book(library, "not picked", names=["천단강성"])
    make_book(other_library, "numbered", "100 $aY.K.$0(Jangseo)00000001")
    make_book(other_library, "not linked", names=["川端康成"])
    assert found("가와바타 야스나리") == {"picked by the rule", "numbered"}


def test_a_link_to_a_merged_number_still_counts(library):
    merged, survivor = make_access_point("춘원"), make_access_point("이광수")
    services.link(make_book(library, "무정", names=["孤舟"]), "孤舟", merged.pk, actor=SYSTEM)
    services.merge(merged, survivor, actor=SYSTEM)
    assert found("이광수") == {"무정"}


def test_namesakes_are_told_apart_by_dates_or_not_at_all(library, client):
    make_access_point("허준", "구암", dates="1539-1615")
    make_book(library, "동의보감", "100 $a허준,$d1539-1615")
    make_book(library, "잔등", "100 $a허준,$d1910-")
    undated = make_book(library, "습작실에서", "100 $a허준")
    assert found("구암") == {"동의보감", "습작실에서"}
    novelist = make_access_point("허준", "Ho Chun", dates="1910-")
    assert (found("구암"), found("Ho Chun")) == ({"동의보감"}, {"잔등"})
    assert "does not say which author" in client.get(name_url(undated.pk, "허준")).text
    services.link(undated, "허준", novelist.pk, actor=SYSTEM)
    assert found("Ho Chun") == {"잔등", "습작실에서"}


def test_a_title_is_found_under_its_other_forms(library):
    make_access_point("춘향전", "열녀춘향수절가", kind=Kind.TITLE)
    make_book(library, "춘향전")
    assert found("열녀춘향수절가", field="title") == {"춘향전"}
    assert found("열녀춘향수절가", field="author") == set()


def test_a_name_on_the_title_page_leads_to_the_author_page(library, client):
    make_access_point(KAWABATA)
    book = make_book(library, "설국", names=["Yasunari Kawabata", "유숙자"])
    links = re.findall(
        r'href="(/access-points/name/[^"]+)"', client.get(book.get_absolute_url()).text
    )
    author, translator = (client.get(html.unescape(link), follow=True) for link in links[:2])
    for text in ["川端康成", "Japanese", "Japan", "Nobel Prize", "설국"]:
        assert text in author.text
    assert translator.resolver_match.view_name == "catalog:search"


def test_the_author_page_lists_an_edition_once(library, other_library, client):
    record = make_access_point(KAWABATA)
    for holder in [library, other_library]:
        make_book(holder, "설국", names=["천단강성"], isbn="9788937460616")
    assert len(client.get(record.get_absolute_url()).context["hits"]) == 1


def test_a_manager_chooses_the_way_and_a_cataloguer_links(library, manager, cataloguer, client_for):
    make_access_point(KAWABATA)
    book = make_book(library, "설국", names=["천단강성"])
    choice = {"method": "number", "rows-TOTAL_FORMS": 0, "rows-INITIAL_FORMS": 0}
    client, settings = client_for(cataloguer), f"/access-points/linking/{library.pk}/"
    assert client.post(settings, choice).status_code == 404
    client_for(manager).post(settings, choice)
    assert "record number" in client.get("/access-points/linking/").text
    assert found("川端康成") == set()
    page = f"/access-points/catalog/{book.pk}/"
    assert "Link to 00000001" in client.get(page).text
    linked = client.post(page, {"name": "천단강성", "number": "00000001"}, follow=True)
    assert found("川端康成") == {"설국"}
    client.post(re.search(r'action="([^"]+/remove/)"', linked.text)[1])
    assert found("川端康成") == set()


def test_linking_through_the_api(library, manager, outsider, api_for):
    make_access_point(KAWABATA)
    policy = {"library": library.code, "method": "heading", "rules": [{"script": "Hani"}]}
    link = {"record": make_book(library, "설국", names=["Y.K."]).pk, "name": "Y.K.", "number": 1}
    for user, statuses in [(outsider, [403, 404]), (manager, [201, 201])]:
        answers = [
            api_for(user).post("/api/v1/access-point-policies/", policy),
            api_for(user).post("/api/v1/access-point-links/", link),
        ]
        assert [answer.status_code for answer in answers] == statuses
    assert found("川端康成") == {"설국"}
    unknown = api_for(manager).post("/api/v1/access-point-links/", link | {"number": 9})
    assert unknown.json() == {"detail": "The centre has no record 00000009."}


def test_a_name_beside_other_words_is_expanded_too(library):
    make_access_point("이광수", "춘원", "Yi, Kwang-su")
    for title, name in [("무정", "이광수"), ("흙", "이광수"), ("무정한 세월", "김철수")]:
        make_book(library, title, names=[name])
    assert found("춘원 무정") == found("무정 Kwang-su Yi") == {"무정"}
    assert "Also searched" in search_page("춘원 무정")
    assert "Also searched" not in search_page("춘원 세월")

from dataclasses import replace

import pytest

from catalog.accesspoints import services
from catalog.accesspoints.models import AccessPoint, CentreSettings, Link
from catalog.accesspoints.rules.entities import Form, Kind
from consortium.core.problems import Refused
from tests.catalog.accesspoints.factories import KAWABATA, make_access_point, make_book, person
from tests.factories import SYSTEM

pytestmark = pytest.mark.django_db


def rows(*texts, initial=0):
    given = {f"rows-{at}-text": text for at, text in enumerate(texts)}
    return {"rows-TOTAL_FORMS": len(texts), "rows-INITIAL_FORMS": initial, **given}


def test_staff_create_and_edit_and_the_history_shows_it(staff, client_for):
    client = client_for(staff)
    page = client.post("/access-points/new/", {"kind": "person", **rows("이광수", "춘완", "")}).url
    change = {"kind": "person", "version": 1, "nationality": "KR"}
    client.post(f"{page}edit/", change | rows("이광수", "", "春園", initial=2))
    assert AccessPoint.objects.get().entity == person("이광수", "春園", nationality="KR", number=1)
    history = client.get(f"{page}history/").text
    assert "Removed</span> 춘완" in history
    assert "Added</span> South Korea" in history
    stale = client.post(f"{page}edit/", change | rows("이광수", initial=1))
    assert "Someone else has changed" in stale.text


def test_a_rare_language_survives_the_edit_page(staff, client_for):
    record = make_access_point(replace(KAWABATA, forms=(Form.of("Chiri Yukie", "ain"),)))
    given = {"kind": "person", "rows-0-language": "ain", **rows("Chiri, Yukie", initial=1)}
    client_for(staff).post(f"{record.get_absolute_url()}edit/", given)
    assert record.entity.forms == (Form("Chiri, Yukie", "ain", "Latn"),)


def test_a_merged_number_leads_to_the_last_survivor(client):
    first, second, third = (make_access_point(name) for name in ["춘원", "李光洙", "이광수"])
    services.merge(first, second, actor=SYSTEM)
    survivor = services.merge(second, third, actor=SYSTEM)
    assert survivor.entity == person("이광수", "李光洙", "춘원", number=3, former_numbers=(1, 2))
    assert client.get(first.get_absolute_url()).url == survivor.get_absolute_url()
    assert make_access_point("염상섭").pk == 4


def test_what_cannot_be_merged():
    one, other, title = (
        make_access_point("이상", kind=k) for k in ["person", "person", Kind.TITLE]
    )
    services.merge(other, one, actor=SYSTEM)
    for pair, cause in [((one, one), "itself"), ((title, one), "type"), ((one, other), "has been")]:
        with pytest.raises(Refused, match=cause):
            services.merge(*pair, actor=SYSTEM)


def test_the_merge_page_compares_before_it_merges(staff, client_for):
    url = make_access_point("춘원").get_absolute_url() + "merge/"
    make_access_point("이광수")
    client = client_for(staff)
    assert "이광수" in client.post(url, {"survivor": "00000002"}).text
    assert AccessPoint.objects.current().count() == 2
    client.post(url, {"survivor": "00000002", "confirmed": ""})
    assert AccessPoint.objects.current().get().pk == 2


def test_a_split_parts_two_namesakes_and_their_works(staff, library, client_for):
    record = make_access_point("허준", "許浚", "許俊", dates="1539-1615")
    books = [make_book(library, title, names=["허준"]) for title in ["동의보감", "잔등"]]
    links = [services.link(book, "허준", record.pk, actor=SYSTEM) for book in books]
    given = {"keep": [0, 1], "move": [0, 2], "links": [links[1].pk], "dates": "1910-", "version": 1}
    client_for(staff).post(f"{record.get_absolute_url()}split/", given)
    assert [row.entity for row in AccessPoint.objects.all()] == [
        person("허준", "許浚", dates="1539-1615", number=1),
        person("허준", "許俊", dates="1910-", number=2),
    ]
    assert list(Link.objects.values_list("number", flat=True)) == [1, 2]


def test_the_list_finds_any_form_or_the_number(client):
    make_access_point(KAWABATA)
    make_access_point("이광수")
    for text in ["yasunari kawabata", "川端", "00000001"]:
        page = client.get("/access-points/", {"q": text}).text
        assert ("천단강성" in page, "이광수" in page) == (True, False)


def test_a_closed_centre_asks_for_a_sign_in(client, desk, client_for):
    url = make_access_point(KAWABATA).get_absolute_url()
    CentreSettings(is_public=False).save()
    assert client.get(url).url.startswith("/login/")
    assert "Nobel Prize" in client_for(desk).get(url).text


def test_the_api_from_creation_to_split(staff, library, api_for):
    api, base = api_for(staff), "/api/v1/access-points/"
    content = {"kind": "person", "forms": [{"text": "이광수", "language": "ko"}]}
    made = api.post(base, content).json()
    assert made["number"] == "00000001"
    assert made["forms"] == [{"text": "이광수", "language": "kor", "script": "Hang"}]
    change = content | {"dates": "1892-1950", "version": 1}
    assert [api.put(f"{base}1/", change).status_code for _ in range(2)] == [200, 400]
    api.post(base, {"kind": "person", "forms": [{"text": "춘원"}]})
    assert api.post(f"{base}2/merge/", {"survivor": "1"}).json()["former_numbers"] == ["00000002"]
    assert api.get(f"{base}00000002/").json()["number"] == "00000001"
    make_book(library, "무정", names=["춘원"])
    assert [work["title"] for work in api.get(f"{base}1/works/").json()["results"]] == ["무정"]
    new = {"kind": "person", "forms": [{"text": "춘원"}]}
    assert api.post(f"{base}1/split/", {"keep": content["forms"], "new": new}).status_code == 201
    actions = [each["action"] for each in api.get(f"{base}1/history/").json()["results"]]
    assert actions[:2] == ["Gave part to record 00000003", "Took in record 00000002"]
    assert api.get(base, {"q": "춘원"}).json()["count"] == 1
    assert b"00000003" in api.get(f"{base}export/", {"format": "mads-mod"}).getvalue()


def test_a_member_reads_the_centre_but_does_not_change_it(manager, api_for):
    make_access_point(KAWABATA)
    api, content = api_for(manager), {"kind": "person", "forms": [{"text": "x"}]}
    assert api.get("/api/v1/access-points/1/").status_code == 200
    assert api.put("/api/v1/access-points/1/", content).status_code == 404
    assert api.post("/api/v1/access-points/", content).status_code == 403


def test_the_record_to_merge_with_is_found_by_name(staff, client_for):
    kawabata, other = make_access_point(KAWABATA), make_access_point(person("이광수"))
    url, button = f"/access-points/{other.pk}/merge/", f'value="{kawabata.pk:08}"'
    assert button not in client_for(staff).get(url).text
    assert button in client_for(staff).get(url, {"q": "야스나리"}).text

from urllib.parse import urlencode

import pytest
from django.core.exceptions import PermissionDenied

from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import AuditEvent, Library, Role
from consortium.services.libraries import save_library
from tests.factories import SYSTEM, make_branch

pytestmark = pytest.mark.django_db


def register(**fields):
    return save_library(Library(**{"name": "새도서관", **fields}), actor=SYSTEM)


@pytest.mark.parametrize("given", [{"korean_code": "141067"}, {"isil": "ISIL kr-141067"}])
def test_each_code_derives_the_other_and_the_type_and_region(given):
    made = register(**given)
    assert (made.isil, made.korean_code) == ("KR-141067", "141067")
    assert (made.type, made.region) == ("public", "gyeonggi")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "Give an ISIL"),
        ({"isil": "KR-111003", "korean_code": "111004"}, "does not go with"),
        ({"isil": "DE-Kob 7"}, "DE-Kob 7"),
        ({"local_code": "숲속"}, "Latin letters"),
        ({"local_code": "111005"}, "could be taken for"),
        ({"korean_code": "11100501"}, "No library is registered"),
        ({"korean_code": "111005", "status": "merged"}, "merged into"),
    ],
)
def test_refusals_name_their_cause(fields, cause):
    with pytest.raises(Refused, match=cause):
        register(**fields)


def test_isils_that_differ_in_case_are_one_library():
    first = register(isil="DE-Luen3")
    with pytest.raises(Refused, match="belongs to"):
        register(isil="de-LUEN3")
    assert Library.objects.by_code("DE-LUEN3") == first


def test_a_merged_library_keeps_its_code_and_points_to_its_successor(library, other_library):
    library.status, library.successor = "merged", other_library
    save_library(library, actor=SYSTEM)
    with pytest.raises(Refused, match="succeeded by 이웃도서관"):
        register(korean_code="111003")
    other_library.status, other_library.successor = "merged", library
    with pytest.raises(Refused, match="its own successor"):
        save_library(other_library, actor=SYSTEM)


def test_the_successors_people_look_after_a_merged_library(library, manager, outsider):
    branch = make_branch(library)
    assert Actor.for_user(manager).can(Role.ILL_DESK, branch)
    library.status, library.successor = "merged", outsider.memberships.get().library
    library.save()
    assert Actor.for_user(outsider).can(Role.CATALOGUER, branch)
    assert not Actor.for_user(manager).can()


def test_a_code_cannot_change_but_a_missing_one_can_be_added(library):
    library.isil, library.korean_code = "", "111004"
    with pytest.raises(Refused, match="cannot be changed"):
        save_library(library, actor=SYSTEM)
    small = register(local_code="FOREST")
    small.korean_code = "711618"
    save_library(small, actor=SYSTEM)
    assert Library.objects.by_code("forest") == Library.objects.by_code("KR-711618") == small


def test_eight_digits_register_a_branch(library, staff, client_for):
    client_for(staff).post("/libraries/add/", {"name": "분관", "korean_code": "11100307"})
    branch = Library.objects.by_code("11100307")
    assert (branch.parent, branch.code, branch.isil) == (library, "KR-111003#07", "")


def test_five_typed_digits_are_not_registered_as_another_code(staff, client_for):
    page = client_for(staff).post("/libraries/add/", {"name": "새싹", "korean_code": "11199"})
    assert "Give all six digits" in page.text
    assert not Library.objects.filter(name="새싹").exists()


@pytest.mark.parametrize(
    ("query", "codes"),
    [
        ({"q": "11100307"}, ["KR-111003#07"]),
        ({"q": "kr-111003#07"}, ["KR-111003#07"]),
        ({"q": "111003"}, ["KR-111003", "KR-111003#07"]),
        ({"q": "11100307", "region": "busan"}, []),
    ],
)
def test_a_branch_is_found_by_the_code_that_the_list_shows(query, codes, library, staff, api_for):
    make_branch(library, "07")
    found = api_for(staff).get(f"/api/v1/libraries/?{urlencode(query)}").json()["results"]
    assert [each["code"] for each in found] == codes


def test_a_manager_edits_contact_details_and_adds_branches_only(library, manager, client_for):
    client = client_for(manager)
    client.post(f"/libraries/{library.pk}/edit/", {"name": "새 이름", "status": "closed"})
    client.post(f"/libraries/{library.pk}/branches/add/", {"name": "분관", "branch_code": "MA"})
    library.refresh_from_db()
    assert (library.name, library.status) == ("새 이름", "member")
    assert library.branches.get().code == "KR-111003#MA"
    event = AuditEvent.objects.filter(library=library).get()
    assert (event.actor_name, event.changes) == ("manager", {"name": ["시험중앙도서관", "새 이름"]})
    library.region = "busan"
    with pytest.raises(PermissionDenied):
        save_library(library, actor=Actor.for_user(manager))


def test_the_api_registers_edits_and_filters(staff, library, outsider, api_for):
    api = api_for(staff)
    made = api.post("/api/v1/libraries/", {"name": "부산", "korean_code": "126001"}).json()
    assert (made["code"], made["region"]) == ("KR-126001", "busan")
    change = {"status": "merged", "successor": "111003"}
    assert api.patch(f"/api/v1/libraries/{made['id']}/", change).json()["successor"] == "KR-111003"
    assert api.get("/api/v1/libraries/?region=busan").json()["count"] == 1
    again = api.post("/api/v1/libraries/", {"name": "또", "isil": "KR-126001"})
    assert (again.status_code, "stays with 부산" in again.json()["detail"]) == (400, True)
    member = api_for(outsider)
    assert member.post("/api/v1/libraries/", {"name": "x", "isil": "DE-1"}).status_code == 403
    assert member.patch(f"/api/v1/libraries/{library.pk}/", {"name": "x"}).status_code == 404


def test_names_stay_text_in_the_list(library, staff, client_for):
    register(korean_code="111004", name="<b>굵은</b> 도서관")
    page = client_for(staff).get("/libraries/?q=굵은").text
    assert "&lt;b&gt;굵은" in page
    assert library.name not in page.partition('id="rows"')[2]


def test_filters_keep_their_korean_labels_after_the_schema_was_served(staff, client_for):
    client = client_for(staff)
    client.get("/api/schema/")
    assert ">회원 상태</label>" in client.get("/libraries/", headers={"Accept-Language": "ko"}).text


def test_a_long_list_is_counted_only_so_far_ahead(staff, client_for, monkeypatch):
    monkeypatch.setattr("consortium.core.paging.COUNT_AHEAD", 60)
    Library.objects.bulk_create(Library(name="도서관", isil=f"DE-{n}") for n in range(120))
    client = client_for(staff)
    assert "51–100 of 110 (or more)" in client.get("/libraries/?page=2").text
    assert "101–120 of 120</span>" in client.get("/libraries/?page=3").text
    for beyond in ("0", "99", "9" * 30, "x"):
        assert client.get(f"/libraries/?page={beyond}").status_code == 200


def test_the_audit_log_names_an_object_in_its_readers_language(staff, client_for):
    save_library(Library(name="바다도서관", name_en="Sea Library", isil="KR-111777"), actor=SYSTEM)
    client = client_for(staff)
    for language, name in [("ko", "바다도서관"), ("en", "Sea Library")]:
        client.cookies["django_language"] = language
        assert f"</span> {name}" in client.get("/audit/").text

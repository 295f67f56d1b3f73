import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from resolver.services import lifecycle
from tests.factories import SYSTEM
from tests.resolver.factories import make_object


@pytest.fixture
def shelf(prefix):
    classes = [
        ["DDC 005.7525", "DDC 005.754"],
        ["DDC 020"],
        ["KDC 020"],
        ["LCC QA76.9"],
        ["LCC QA761"],
    ]
    make_object(prefix, publish=False)
    return [make_object(prefix, subjects) for subjects in classes]


def counts(api, parent=""):
    rows = api.get("/api/v1/subjects/", {"under": parent} if parent else {}).data["results"]
    return {" ".join(row["subject"].values()): row["count"] for row in rows}


def test_the_tree_counts_each_published_identifier_once(api_for, manager, shelf):
    api = api_for(manager)
    assert counts(api) == {"DDC 000": 2, "KDC 000": 1, "LCC Q": 2}
    assert counts(api, "DDC 000") == {"DDC 005": 1, "DDC 020": 1}
    assert counts(api, "DDC 005.75") == {"DDC 005.752": 1, "DDC 005.754": 1}
    lifecycle.withdraw(shelf[0], actor=SYSTEM, reason="x")
    assert counts(api, "DDC 000") == {"DDC 020": 1}


@pytest.mark.parametrize(
    ("scheme", "number", "found"),
    [("DDC", "0", [1, 0]), ("DDC", "005.75", [0]), ("KDC", "02", [2]), ("LCC", "qa76", [3])],
)
def test_search_by_class(client_for, manager, shelf, scheme, number, found):
    page = client_for(manager).get(
        reverse("resolver:subjects"), {"scheme": scheme, "number": number}
    )
    assert list(page.context["page"]) == [shelf[index] for index in found]


def test_filters_of_the_list(api_for, manager, shelf):
    def found(**query):
        return [
            row["id"] for row in api_for(manager).get("/api/v1/identifiers/", query).data["results"]
        ]

    assert found(subject="KDC 000") == found(q=shelf[2].resolver_url) == [shelf[2].pk]
    assert len(found()) == len(shelf)


def test_a_pasted_list_is_sorted_from_its_text_alone(client_for, api_for, manager):
    names = [
        "https://doi.org/10.1009/(DDC)813.5/X",
        "",
        "10.054/[DDC]020/1997-0320004.01",
        "doi:10.054/[ddc]020/1997-0320004.01",
        "10.054/[DDC]005.7525/[KDC]005.76/ALCS99",
        "10.1000/182",
        "10.1/[UDC]02/1",
    ]
    body = api_for(manager).post("/api/v1/subjects/sort/", {"names": names}).data
    shelves = [
        [entry["subject"]["number"] for entry in shelf["names"]] for shelf in body["shelves"]
    ]
    assert shelves == [["005.7525", "020"], ["813.5"], ["005.76"]]
    assert [line["row"] for line in body["refused"]] == [6, 7]
    page = client_for(manager).post(reverse("resolver:sort"), {"names": "\r\n".join(names)}).text
    assert ("DDC 800 Literary writing (1)" in page, "Line 7" in page) == (True, True)


def test_a_librarys_captions_are_for_its_own_people(
    client_for, cataloguer, outsider, library, shelf
):
    table = "분류기호,분류명\r\n20,우리 문헌정보학\r\n5.7,자료\r\nx,틀림\r\n".encode("cp949")
    for _ in range(2):
        form = {"library": library.pk, "scheme": "DDC", "file": SimpleUploadedFile("a.csv", table)}
        outcome = client_for(cataloguer).post(reverse("resolver:captions"), form).context["outcome"]
        assert (outcome.imported, [line["row"] for line in outcome.refused]) == (2, [4])
    for page in [f"{reverse('resolver:subjects')}?scheme=DDC&number=000", shelf[1].landing_path]:
        assert "우리 문헌정보학" in client_for(cataloguer).get(page).text
        assert "우리 문헌정보학" not in client_for(outsider).get(page).text


def test_a_table_without_captions_is_refused(api_for, staff):
    form = {"scheme": "DDC", "file": SimpleUploadedFile("a.csv", b"number,caption\n")}
    reply = api_for(staff).post("/api/v1/class-captions/import/", form, "multipart")
    assert (reply.status_code, "no captions" in reply.text) == (400, True)


@pytest.mark.parametrize("owner", [{}, {"library": "KR-111003"}])
def test_a_member_imports_for_nobody_else(api_for, outsider, library, owner):
    form = {"scheme": "DDC", "file": SimpleUploadedFile("a.csv", b"number,caption\n020,x\n")}
    reply = api_for(outsider).post("/api/v1/class-captions/import/", form | owner, "multipart")
    assert reply.status_code == 403

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catalog import marc, services
from tests.catalog.factories import make_copy, make_entry, make_record
from tests.factories import SYSTEM, make_branch, run_jobs


@pytest.fixture
def api(api_for, cataloguer):
    return api_for(cataloguer)


def test_import_from_upload_to_undo(api, library):
    file = SimpleUploadedFile("list.csv", b"no,title\n1,Walden\n,Emma\n")
    data = {"library": "111003", "file": file, "mapping": '{"barcode": "no"}'}
    made = api.post("/api/v1/imports/", data, format="multipart").json()
    assert made["preview"]["sample"][0]["barcodes"] == ["1"]
    url = f"/api/v1/imports/{made['id']}/"
    assert api.patch(url, {"already_tagged": True}).json()["mapping"] == {"barcode": "no"}
    api.post(url + "start/")
    run_jobs()
    assert api.get(url).json()["totals"]["items"] == 1
    assert library.copies.get().already_tagged
    assert api.get(url + "issues/").json()["results"][0]["row"] == 3
    assert b"Emma" in api.get(url + "refused/").getvalue()
    assert api.delete(url).status_code == 400
    api.post(url + "undo/")
    run_jobs()
    assert not library.records.exists()


def test_a_range_can_be_imported_at_once_but_not_for_another_library(api, library, other_library):
    data = {"first": "EM9", "last": "EM11", "start": True}
    assert api.post("/api/v1/imports/", data | {"library": "141005"}).status_code == 403
    api.post("/api/v1/imports/", data | {"library": "111003"})
    run_jobs()
    listed = api.get("/api/v1/copies/", {"barcode_from": "EM9", "barcode_to": "EM10"}).json()
    assert [copy["barcode"] for copy in listed["results"]] == ["EM9", "EM10"]


def test_copies(api, library, other_library):
    make_branch(library)
    made = api.post("/api/v1/copies/", {"library": "11100301", "barcode": "0042"}).json()
    assert (made["library"], made["branch"]) == ("KR-111003", "KR-111003#01")
    url = f"/api/v1/copies/{made['id']}/"
    changed = api.patch(url, {"status": "lost", "part_names": ["Book", "CD"]}).json()
    assert (changed["status"], changed["part_count"]) == ("lost", 2)
    assert api.patch(url, {"record": make_record(other_library).pk}).status_code == 400
    assert api.delete(url).status_code == 204


def test_search_and_holdings_need_no_credentials(client, library):
    copy = make_copy(library, "EM1", price="9000")
    found = client.get("/api/v1/search/", {"q": "왕자", "field": "title"}).json()
    assert (found["count"], found["facets"]["library"][0]["titles"]) == (1, 1)
    (holding,) = client.get(f"/api/v1/titles/{copy.record.group_id}/holdings/").json()["results"]
    assert (holding["barcode"], "price" in holding) == ("EM1", False)
    assert client.get("/api/v1/search/", {"year_from": "x"}).status_code == 400


def test_others_export_a_record_without_its_private_data(api, api_for, outsider, library):
    entry = make_entry()
    item = marc.Field.of("876", "  ", [("p", "EM1"), ("x", "Given by Kim")])
    record = services.save_record(library, entry.replacing(entry.record.adding(item)), actor=SYSTEM)
    for url in (f"/api/v1/records/{record.pk}/marc/", "/api/v1/records/download/?library=111003"):
        assert b"Given by Kim" in api.get(url).getvalue()
        shared = api_for(outsider).get(url).getvalue()
        assert (b"EM1" in shared, b"Given by Kim" in shared) == (True, False)


def test_the_table_of_copies_is_plain_unless_asked_for_excel(api, library):
    services.add_copy(library, "0001", actor=SYSTEM)
    tables = (api.get("/api/v1/copies/download/", query) for query in ({}, {"excel": "true"}))
    cells = [table.getvalue().decode().splitlines()[1].split(",")[0] for table in tables]
    assert cells == ["0001", '"=""0001"""']

import pytest
from lxml import html

from catalog import marc
from catalog import services as catalog
from catalog.cataloguing.rules import book
from catalog.models import CatalogSettings, Record
from tests import browser
from tests.catalog.factories import import_content, make_copy
from tests.catalog.marc.helpers import iso, korean, samguk, western
from tests.factories import PASSWORD, SYSTEM


def form_of(response):
    """What a browser would send of the page's editor."""
    (form,) = html.fromstring(response.text).xpath("//main//form")
    return {name: value.removeprefix("\n") for name, value in form.form_values()}


def lines(record):
    return [f"{tag} {data}".replace("\x1f", "$") for tag, data in record.fields if tag != "005"]


def stored(record):
    record.refresh_from_db()
    return lines(record.entry.record)


@pytest.fixture
def record(library):
    return catalog.save_record(library, samguk(), actor=SYSTEM)


@pytest.fixture
def editor(client_for, cataloguer):
    return client_for(cataloguer)


@pytest.mark.parametrize(
    ("entry", "values", "expected"),
    [
        (
            western("245 14$aThe end /$cA. Writer."),
            {"title": "An end", "subtitle": "a tale"},
            ["245 03$aAn end :$ba tale /$cA. Writer."],
        ),
        (
            western("245 10$aEnd :$ba tale /$cWriter."),
            {"subtitle": "", "responsibility": "Other"},
            ["245 10$aEnd /$cOther."],
        ),
        (
            korean("020 1 $a8937425807", "260   $b솔,$c1993"),
            {"place": "서울", "isbn": "89-374-2581-5", "list_price": "9000"},
            ["020 1 $a8937425807", "020   $a8937425815:$c9000", "260   $a서울:$b솔,$c1993"],
        ),
        (
            western("100 1 $aAusten, Jane,$d1775-1817", "700 1 $aDoe, J.,$d1900-"),
            {"names": "Austin, Jane\r\nRoe, Richard"},
            ["100 1 $aAustin, Jane,$d1775-1817", "700 1 $aRoe, Richard"],
        ),
        (korean("653   $a가$a나"), {"keywords": "나\n다"}, ["653   $a나$a다"]),
    ],
)
def test_values_are_written_in_place_with_their_punctuation(entry, values, expected):
    assert lines(book.apply(entry.record, entry.dialect, values)) == expected


@pytest.mark.parametrize("dialect", marc.Dialect)
def test_a_book_and_its_copies_are_catalogued_without_a_tag(editor, library, dialect):
    tagged_earlier = make_copy(library, "0042", record=None)
    url = f"/catalog/catalogue-a-book/?dialect={dialect}"
    typed = {
        "title": "토지",
        "responsibility": "박경리 지음",
        "names": "박경리",
        "publisher": "솔",
        "year": "1993",
        "isbn": "89-374-2581-5",
        "class_number": "813.6",
        "author_mark": "박14ㅌ",
        "copies-TOTAL_FORMS": 3,
        "copies-0-barcode": "0042",
        "copies-1-barcode": "0043",
        "copies-1-copy_number": "2",
        "copies-1-part_count": "2",
    }
    form = form_of(editor.get(url)) | typed
    assert "not a valid ISBN" in editor.post(url, form | {"isbn": "123"}).text
    assert "already in use" in editor.post(url, form | {"copies-2-barcode": "0043"}).text
    assert not Record.objects.exists()
    assert editor.post(url, form).url == editor.post(url, form).url
    assert "saved already" in editor.post(url, form | {"_submission": ""}).text
    record = Record.objects.get()
    assert (record.title, record.author, record.year) == ("토지", "박경리", 1993)
    assert (record.isbn, marc.detect_dialect(record.entry.record)) == ("9788937425813", dialect)
    assert [(c.barcode, c.call_number, c.part_count) for c in record.copies.all()] == [
        (tagged_earlier.barcode, "813.6 박14ㅌ", 1),
        ("0043", "813.6 박14ㅌ c.2", 2),
    ]


@pytest.mark.parametrize("page", ["edit", "edit-fields"])
def test_saving_an_untouched_form_leaves_an_irregular_record_byte_for_byte(editor, library, page):
    odd = [
        ("008", "07\x1f4"),
        ("020", "  \x1fa123"),
        ("245", "é0 \x1fa 책 /\x1fb"),
        ("987", "  \x1fáx\ny"),
    ]
    import_content(library, iso(odd))
    record = Record.objects.get()
    url = f"/catalog/records/{record.pk}/{page}/"
    assert editor.post(url, form_of(editor.get(url))).status_code == 302
    record.refresh_from_db()
    assert (bytes(record.data), record.version) == (iso(odd), 1)


def test_fields_are_added_changed_and_removed_by_name(editor, record):
    url, before = f"/catalog/records/{record.pk}/edit-fields/", stored(record)
    typed = {
        "10-1": "솔,",
        "14-remove": "on",
        "9-code": "b",
        "9-new": "부제",
        "add": "1",
        "tag": "586",
    }
    page = editor.post(url, form_of(editor.get(url)) | typed)
    assert stored(record) == before
    (added,) = html.fromstring(page.text).xpath("//input[@autofocus]/@name")
    editor.post(url, form_of(page) | {added: "문학상"})
    assert set(stored(record)) - set(before) == {
        "245 20$a(正史)삼국지:$b부제.$n1,$p위서/$d진수 지음;$e김원중 옮김",
        "260   $a서울:$b솔,$c2007",
        "586   $a문학상",
    }
    assert not record.entry.record.get("950")
    untitled = form_of(editor.get(url)) | {"9-remove": "on"}
    assert "is required" in editor.post(url, untitled).text
    assert editor.post(url, untitled | {"draft": "[1, [2]]"}, follow=True).status_code < 500
    assert record.revisions.count() == 1


def test_an_accession_number_typed_into_the_record_becomes_a_copy(editor, record):
    url = f"/catalog/records/{record.pk}/edit-fields/"
    editor.post(url, form_of(editor.get(url)) | {"6-code": "l", "6-new": "EM77"})
    assert [(c.barcode, c.call_number) for c in record.copies.all()] == [
        ("EM77", "참고 912.033 진56ㅅ")
    ]


@pytest.mark.parametrize(
    ("page", "mine"), [("edit", {"publisher": "솔"}), ("edit-fields", {"10-1": "솔,"})]
)
def test_two_people_editing_lose_nothing(editor, client_for, manager, record, page, mine):
    url, their_url = (f"/catalog/records/{record.pk}/{name}/" for name in (page, "edit"))
    opened, other = form_of(editor.get(url)), client_for(manager)
    other.post(their_url, form_of(other.get(their_url)) | {"summary": "세 나라 이야기"})
    warned = editor.post(url, opened | mine)
    assert (warned.status_code, "세 나라 이야기" in warned.text) == (409, True)
    assert "260   $a서울:$b민음사,$c2007" in stored(record)
    editor.post(url, form_of(warned))
    assert {"260   $a서울:$b솔,$c2007", "520   $a세 나라 이야기"} <= set(stored(record))


def test_history_covers_imports_and_restores_the_original_bytes(editor, library):
    first = iso(samguk().record.fields, "cp949")
    import_content(library, first)
    import_content(library, first.replace("민음사".encode("cp949"), "한길사".encode("cp949")))
    record = Record.objects.get()
    url = f"/catalog/records/{record.pk}/history/"
    changes = html.fromstring(editor.get(url).text).xpath("//tr/td[last()]/text()")
    assert changes == [f"## ▼a 서울: ▼b {name}, ▼c 2007" for name in ("민음사", "한길사")]
    for _ in range(2):
        editor.post(url + "1/restore/", {"version": 2})
    record.refresh_from_db()
    assert (bytes(record.data), record.version) == (first, 3)


def test_the_record_page_has_three_views_and_keeps_prices_from_others(client, editor, record):
    url = f"/catalog/records/{record.pk}/"
    plain = html.fromstring(client.get(url).text).xpath("string(//dl)")
    assert "Publication서울: 민음사, 2007" in plain
    assert "260" not in plain
    assert "First responsibility" in client.get(url + "?view=labelled").text
    assert "첫 번째 책임표시" in client.get(url + "?view=labelled", HTTP_ACCEPT_LANGUAGE="ko").text
    assert "245 20 ▼a (正史)삼국지." in client.get(url + "?view=raw").text
    for view in ("plain", "labelled", "raw"):
        assert "27000" in editor.get(url, {"view": view}).text
        assert "27000" not in client.get(url, {"view": view}).text
    CatalogSettings(search_is_public=False).save()
    assert client.get(url).status_code == 302


def test_the_api_does_what_the_pages_do(api_for, cataloguer, outsider, library):
    api, body = api_for(cataloguer), {"library": library.code, "book": {"title": "토지"}}
    assert api_for(outsider).post("/api/v1/cataloguing/", body).status_code == 403
    assert api.post("/api/v1/cataloguing/", body | {"book": {}}).status_code == 400
    made = api.post("/api/v1/cataloguing/", body | {"copies": [{"barcode": "01"}]}).json()
    url = f"/api/v1/cataloguing/{made['id']}/"
    assert made["plain"][0] == {"name": "Title and author", "texts": ["토지"]}
    assert api_for(outsider).put(url, {"version": 1}).status_code == 404
    made["marc"]["fields"].append({"500": {"subfields": [{"a": "주기"}]}})
    change = {"version": 1, "marc": made["marc"], "book": {"year": "1993"}}
    assert api.put(url, change).json()["book"] == made["book"] | {"year": "1993", "notes": "주기"}
    assert api.put(url, change).status_code == 409
    (revision,) = api.get(url + "revisions/").json()["results"]
    assert revision["replaced_by"] == "cataloguer"
    assert {"added": True, "tag": "500", "text": "## ▼a 주기"} in revision["changes"]
    assert api.post(url + "restore/", {"version": 2, "restore": 1}).json()["book"] == made["book"]


def test_scanning_barcodes_adds_rows_and_does_not_save_early(page, cataloguer):
    browser.sign_in(page, cataloguer.username, PASSWORD)
    page.goto("/catalog/catalogue-a-book/")
    page.get_by_label("Main title").fill("토지")
    page.get_by_label("Barcode").focus()
    page.keyboard.type("EM1\nEM2\nEM3\n")
    page.get_by_role("button", name="Save").click()
    page.get_by_text("The record is saved.").wait_for()
    assert [copy.barcode for copy in Record.objects.get().copies.all()] == ["EM1", "EM2", "EM3"]

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from catalog import demo as catalog_demo
from catalog.models import CatalogSettings, Copy, Import, UnionGroup
from consortium import demo
from tests.catalog.factories import make_copy, make_record
from tests.factories import run_jobs


@pytest.fixture
def librarian(client_for, cataloguer):
    return client_for(cataloguer)


def test_upload_correct_the_columns_and_import(librarian, library):
    file = SimpleUploadedFile("목록.csv", "일련,책\n0042,<b>똠방각하</b>\n".encode("cp949"))
    page = librarian.post(
        reverse("catalog:import-file"), {"library": library.pk, "file": file}, follow=True
    )
    assert "Its headers are: 일련, 책" in page.text
    url, form = page.request["PATH_INFO"], {"column_barcode": "일련", "column_title": "책"}
    form |= {"headed": "on"}
    page = librarian.post(url, form | {"start": ""}, follow=True)
    assert "&lt;b&gt;똠방각하" in page.text
    run_jobs()
    assert "What importing would do" in librarian.get(url).text
    assert not Copy.objects.exists()
    for _ in range(2):
        assert librarian.post(url, form | {"start": "", "already_tagged": "on"}).status_code == 302
    run_jobs()
    copy = Copy.objects.get()
    assert (copy.barcode, copy.already_tagged) == ("0042", True)
    assert (
        "0042" in librarian.get(reverse("catalog:copies"), {"import_id": copy.first_import_id}).text
    )


@pytest.mark.parametrize(
    ("page", "data"),
    [
        ("paste", {"text": "009\r\n\r\n010, 011"}),
        ("paste", {"text": "등록번호\t서명\n009\t흙\n010\t흙\n011\t흙"}),
        ("range", {"first": "009", "last": "011"}),
    ],
)
def test_barcodes_without_a_file(librarian, library, page, data):
    url = librarian.post(reverse(f"catalog:import-{page}"), {"library": library.pk, **data}).url
    form = librarian.get(url).context["form"]
    librarian.post(url, {field.name: field.value() or "" for field in form} | {"start": ""})
    run_jobs()
    assert [copy.barcode for copy in library.copies.all()] == ["009", "010", "011"]


def test_a_copy_by_hand(librarian, library):
    record = make_record(library, barcodes=["TAKEN"])
    url = reverse("catalog:record-add-copy", args=[record.pk])
    data = {"library": library.pk, "status": "available", "part_count": 1, "part_names": "책; CD"}
    assert "already in use" in librarian.post(url, data | {"barcode": "TAKEN"}).text
    librarian.post(url, data | {"barcode": "N1"})
    copy = record.copies.get(barcode="N1")
    assert copy.parts == [(1, "책"), (2, "CD")]
    edit = reverse("catalog:copy-edit", args=[copy.pk])
    librarian.post(edit, data | {"barcode": "N1", "status": "lost", "part_count": 2})
    assert record.copies.get(barcode="N1").status == "lost"


def test_readers_search_until_the_administrator_closes_it(client, library):
    copy = make_copy(library, "EM1", donor="비밀")
    search, title = reverse("catalog:search") + "?q=어린왕자", copy.record.get_absolute_url()
    assert title in client.get(search).text
    shown = client.get(title).text
    assert ("EM1" in shown, "비밀" in shown) == (True, False)
    CatalogSettings(search_is_public=False).save()
    closed = [client.get(url).status_code for url in (search, title, reverse("api:search"))]
    assert closed == [302, 302, 401]


def test_staff_join_and_split(client_for, staff, library, other_library):
    one, other = make_record(library), make_record(other_library)
    officer = client_for(staff)
    offered = officer.get(reverse("catalog:regroup", args=[one.group_id])).context["others"]
    assert [hit.record for hit in offered] == [other]
    officer.post(reverse("catalog:regroup-join", args=[one.group_id]), {"chosen": other.group_id})
    assert UnionGroup.objects.count() == 1
    officer.post(reverse("catalog:regroup-split", args=[one.group_id]), {"chosen": other.pk})
    assert list(one.group.records.all()) == [one]


def test_an_export_says_what_its_encoding_could_not_hold(librarian, library):
    make_record(library, "토지")
    make_record(library, "Smile 😀")
    make_record(library, "Smile again 😀")
    data = {"library": library.pk, "format": "marc", "encoding": "cp949"}
    url = librarian.post(reverse("catalog:exports"), data).url
    run_jobs()
    page = librarian.get(url).text
    assert "Record 2, “Smile 😀”" in page
    assert ("Times in all: 2" in page, "Record 3" in page) == (True, False)
    assert "토지".encode("cp949") in librarian.get(url + "file/").getvalue()


def test_the_demo_libraries_share_titles(db):
    catalog_demo.populate(demo.create())
    assert Copy.objects.count() > 300
    assert UnionGroup.objects.count() == 73
    assert not Import.objects.filter(issues__isnull=False).exists()

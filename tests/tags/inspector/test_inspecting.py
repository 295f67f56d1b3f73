import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from consortium.core.problems import Refused
from consortium.core.sheets import write_xlsx
from tags.inspector import services
from tags.inspector.models import Inspection
from tags.inspector.rules.dumps import Dump, examine, read_dumps
from tags.iso28560 import Encoding, Layout, encode
from tests.catalog.factories import make_copy
from tests.factories import run_jobs

from .samples import inspect_lines, part2, part3, three_m

OURS = {1: "EM0000123456", 3: "KR-111003"}
KR_4 = {"reserve": frozenset({11, 12})}


def inspected(client, **given):
    return client.get(reverse("inspector:inspect"), given).text


def test_a_pasted_tag_is_explained(client_for, desk, library):
    make_copy(library, OURS[1], title="토지", part_count=2)
    dump = bytes.fromhex(part2(OURS | {5: "72"})).hex(":")
    text = inspected(client_for(desk), hex=dump, afi="07", uid="78 56 34 12 00 01 04 e0")
    for words in (
        "ISO 28560-2 (HF, variable length)",
        "Discarded item, sold (72)",
        "In stock; the gate sounds (07)",
        "E004010012345678",
        "시험중앙도서관",
        "토지",
        "Set information (4) applies to this copy (Part 1 of 2), and is missing.",
    ):
        assert words in text
    assert text.count('title="') >= 112
    assert 'title="2: Primary item identifier (1)">14<' in text


def test_a_damaged_tag_is_marked_where_reading_failed(client_for, desk):
    text = inspected(client_for(desk), hex=part3(OURS).replace("454d", "454e"))
    assert "At offset 19: The basic block" in text
    assert 'title="19: Where reading failed"' in text


@pytest.mark.parametrize(("user", "uii", "fault"), [("07", "", "07"), ("", "FF00", "FF")])
def test_a_fault_in_a_uhf_tag_is_marked_in_its_bank(client_for, desk, user, uii, fault):
    good = encode(OURS, Layout(encoding=Encoding.PART4)).uii.hex()
    assert f'Where reading failed">{fault}<' in inspected(
        client_for(desk), hex=user, uii=good + uii
    )


def test_what_a_tag_holds_stays_text(client_for, desk):
    assert "<script>x" not in inspected(client_for(desk), hex=part2({1: "<script>x</script>"}))


def test_another_librarys_private_columns_are_not_given_away(
    api_for, cataloguer, outsider, library
):
    make_copy(library, OURS[1], columns={"supplier": "KYOBO", "order": "PO-PRIVATE"})
    asked = {"hex": part2(OURS | {9: "KYOBO", 10: "GUESS"}), "profiles": ["jobber-minimal"]}
    ours = api_for(cataloguer).post("/api/v1/tags/inspect/", asked).json()
    theirs = api_for(outsider).post("/api/v1/tags/inspect/", asked).json()
    assert "PO-PRIVATE" in ours["breaches"][0]
    assert (theirs["breaches"], theirs["owner"]) == ([], "KR-111003")
    assert [copy["barcode"] for copy in theirs["copies"]] == [OURS[1]]


def test_the_api_gives_the_offset_of_an_error(api_for, desk):
    report = api_for(desk).post("/api/v1/tags/inspect/", {"hex": "11 02 04D2 11 02 04D2"}).json()
    assert (report["offset"], report["encoding"], report["elements"]) == (4, None, {})
    assert report["error"] == "At offset 4: Element 1 appears twice."


def test_a_dump_with_lock_status_bytes():
    image = encode(OURS, Layout(lock=frozenset({1})))
    dump = b"".join(bytes([n in image.locked_blocks]) + b for n, b in enumerate(image.blocks()))
    found = examine(Dump(dump))
    assert (found.reading.elements, found.locked_blocks) == (OURS, (0, 1, 2))


def workbook(headers, rows):
    file = io.BytesIO()
    write_xlsx(file, headers, rows)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        b"11 02 04 d2\r\n\r\n11:02:04:D3\r\n",
        b"0x11, 0x02, 0x04, 0xD2\n0x11, 0x02, 0x04, 0xD3\n",
        b"11\t02\t04\tD2\n11\t02\t04\tD3\n",
        "110204D2\n110204D3".encode("utf-16"),
        "서가 점검\n\n번호;사용자 메모리;AFI\n1;110204D2;\n2;110204D3;\n".encode("cp949"),
        b"\n".join(
            json.dumps({"hex": h, "elements": {}}).encode() for h in ("110204D2", "110204D3")
        ),
        workbook(["Hex"], [["110204D2"], ["110204D3"]]),
    ],
    ids=["lines", "array", "tabs", "utf-16", "korean csv", "json lines", "excel"],
)
def test_files_as_people_save_them(content):
    dumps = [Dump.parse(row.typed) for row in read_dumps(io.BytesIO(content))]
    assert [examine(dump).reading.elements[1] for dump in dumps] == ["1234", "1235"]


def test_a_table_without_dumps_is_refused():
    with pytest.raises(Refused, match=r"needs a column headed “hex”.*barcode, title"):
        list(read_dumps(io.BytesIO(b"barcode,title\nEM1,x\n")))


def test_many_tags_are_judged_row_by_row(client_for, api_for, cataloguer, library, other_library):
    copy = make_copy(library, OURS[1])
    lines = [
        part2(OURS, **KR_4),
        three_m(OURS[1]),
        part2(OURS | {3: other_library.isil}, **KR_4),
        "00" * 32,
        "41 09 14",
        "not hex",
        "61 03 41 00 42 02 01 80 03 06 5C81E111003F",
    ]
    file = SimpleUploadedFile("shelf.txt", "\n".join(lines).encode())
    client = client_for(cataloguer)
    page = client.post(reverse("inspector:upload"), {"library": library.pk, "file": file}).url
    run_jobs()
    tags = api_for(cataloguer).get(f"/api/v1/inspections/{Inspection.objects.get().pk}/tags/")
    assert [(t["row"], t["verdict"], t["copy"]) for t in tags.json()["results"]] == [
        (1, "conforming", copy.pk),
        (2, "breaching", copy.pk),
        (3, "conforming", None),
        (4, "blank", None),
        (5, "unreadable", None),
        (6, "unreadable", None),
        (7, "breaching", None),
    ]
    breaching = client.get(page, {"verdict": "breaching"}).text
    assert "Owner institution (3) is mandatory, and is missing." in breaching
    assert "not a hex digit" not in breaching
    row = Inspection.objects.get().tags.get(row=2)
    assert "3M item type" in client.get(row.get_absolute_url()).text


def test_a_file_past_the_limit_fails_visibly(library, monkeypatch):
    monkeypatch.setattr(services.inspections, "MAX_TAGS", 2)
    inspection = inspect_lines(library, [three_m("EM1")] * 3)
    assert (inspection.job.state, inspection.is_read) == ("failed", False)


def test_an_inspection_is_uploaded_and_deleted_through_the_api(
    api_for, cataloguer, django_capture_on_commit_callbacks
):
    api, file = api_for(cataloguer), SimpleUploadedFile("a.txt", three_m("EM1").encode())
    asked = {"library": "111003", "file": file, "profile": "kr-1"}
    created = api.post("/api/v1/inspections/", asked, format="multipart").json()
    url, stored = f"/api/v1/inspections/{created['id']}/", Inspection.objects.get().file
    assert (created["profile"], api.delete(url).status_code) == ("kr-1", 400)
    run_jobs()
    with django_capture_on_commit_callbacks(execute=True):
        assert api.delete(url).status_code == 204
    assert not stored.storage.exists(stored.name)

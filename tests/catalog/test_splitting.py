"""One city's file, split among its libraries; and the time that each library's data is of."""

import json
from datetime import timedelta
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from catalog import marc
from catalog.importing.items import Options
from catalog.models import Copy, Freshness, Import, Record
from catalog.services import imports
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say
from tests.catalog.factories import import_content, make_entry, marc_bytes
from tests.factories import SYSTEM, make_branch, make_library, run_jobs

HEADER = "등록번호,서명,소장도서관\n"
CITY = HEADER + "A1,토지,시험중앙도서관\nB1,토지,이웃도서관\nB2,태백산맥,141005\n"


def held(library):
    copies = Copy.objects.filter(library=library).exclude(status="withdrawn")
    return sorted(copies.values_list("barcode", flat=True))


def refusals(source):
    return [say(issue.reason) for issue in source.issues.filter(refused=True)]


def upload(library, text, actor=SYSTEM, **options):
    file = BytesIO(text.encode())
    source = imports.upload(library, file, name="city.csv", options=Options(**options), actor=actor)
    run_jobs()
    source.refresh_from_db()
    return source


def test_an_upload_is_split_among_the_uploaders_libraries(
    library, other_library, staff, client_for
):
    source = upload(library, CITY)
    (part,) = source.parts.all()
    assert (part.library, part.totals["copies_new"]) == (other_library, 2)
    assert "이웃도서관" in client_for(staff).get(source.get_absolute_url()).text
    assert client_for(staff).get(part.get_absolute_url()).status_code == 200
    with pytest.raises(Refused, match="follows the whole"):
        imports.correct(part, Options(mapping={"branch": ""}), actor=SYSTEM)
    imports.start(source, actor=SYSTEM)
    run_jobs()
    assert (held(library), held(other_library)) == (["A1"], ["B1", "B2"])
    imports.undo(part, actor=SYSTEM)
    run_jobs()
    assert (held(library), held(other_library)) == (["A1"], [])


def test_forbidden_unknown_and_unnamed_rows_are_refused(library, other_library, cataloguer):
    actor = Actor.for_user(cataloguer)
    source = upload(library, CITY + "C1,혼불,먼곳\nD1,혼불,\n", actor)
    imports.start(source, actor=actor)
    run_jobs()
    assert list(Copy.objects.values_list("barcode", flat=True)) == ["A1"]
    said = refusals(source)
    assert ["이웃도서관" in said[0], "141005" in said[1], "먼곳" in said[2]] == [True] * 3
    assert "names none" in said[3]


def test_one_librarys_cataloguer_cannot_start_the_citys_file(library, other_library, cataloguer):
    with pytest.raises(Refused, match="do not catalogue"):
        imports.start(upload(library, CITY), actor=Actor.for_user(cataloguer))


def test_a_name_that_two_libraries_have_is_refused(library, other_library):
    make_library("141006", name="이웃도서관")
    assert "Several libraries" in refusals(upload(library, CITY))[0]


def test_a_full_file_withdraws_only_where_it_lists(library, other_library):
    branch, third = make_branch(library), make_library("141007")
    import_content(library, HEADER + f"A1,토지,111003\nA2,토지,111003\nA3,토지,{branch.name}\n")
    import_content(other_library, "등록번호\nB1\nB3\nB4\n")
    import_content(third, "등록번호\nC1\n")
    misspelt = CITY + "B4,토지,이웃도서간\n"
    import_content(library, misspelt, also=[other_library, third], withdraw_missing=True)
    assert held(library) == ["A1", "A3"]
    assert held(other_library) == ["B1", "B2", "B4"]
    assert held(third) == ["C1"]
    known = Freshness.objects.as_of([library.pk, branch.pk])
    assert known[branch.pk] < known[library.pk]


def test_a_marc_record_is_split_without_the_others_copy_fields(library, other_library):
    entry = make_entry("Walden", dialect=marc.Dialect.MARC21)
    fields = [
        marc.Field.of("952", "  ", [("a", home), ("p", barcode), ("g", price)])
        for home, barcode, price in [
            ("KR-111003", "300001", "7700"),
            ("이웃도서관", "300002", "9900"),
            ("먼곳도서관", "300003", "1100"),
        ]
    ]
    file = marc_bytes(entry.replacing(entry.record.adding(*fields)))
    source = import_content(library, file, also=[other_library])
    assert (held(library), held(other_library)) == (["300001"], ["300002"])
    assert "먼곳도서관" in refusals(source)[0]
    for record in Record.objects.all():
        assert [copy.barcode for copy in marc.copies(record.entry)] == held(record.library)


@pytest.mark.parametrize("dry", [[], ["--dry-run"]])
def test_the_command_splits_only_when_told_to(library, other_library, tmp_path, dry):
    (path := tmp_path / "city.csv").write_text(CITY)
    words = ["import_catalog", str(path), "--library", "111003", "--json", *dry]
    with pytest.raises(CommandError):
        call_command(*words, stdout=(out := StringIO()))
    assert [each["row"] for each in json.loads(out.getvalue())["refused"]] == [3, 4]
    assert held(other_library) == []
    call_command(*words, "--also", "141005", stdout=(out := StringIO()))
    assert json.loads(out.getvalue())["items"] == 3
    assert held(other_library) == ([] if dry else ["B1", "B2"])


def test_an_older_file_leaves_what_a_newer_one_said(library):
    import_content(library, "등록번호,자료상태\nA1,대출중\nA2,대출중\n")
    older = upload(library, "등록번호,자료상태\nA1,대출가능\nA3,대출가능\n", withdraw_missing=True)
    Import.objects.filter(pk=older.pk).update(as_of=older.created_at - timedelta(days=1))
    imports.start(older, actor=SYSTEM)
    run_jobs()
    statuses = dict(Copy.objects.values_list("barcode", "status"))
    assert statuses == {"A1": "on_loan", "A2": "on_loan", "A3": "available"}


def test_readers_see_the_time_and_undoing_takes_it_back(library, client, manager, client_for):
    first = import_content(library, "등록번호,서명\nA1,토지\n")
    second = import_content(library, "등록번호,서명\nA2,토지\n")
    assert Freshness.objects.as_of([library.pk]) == {library.pk: second.created_at}
    group = Record.objects.get().group_id
    assert "Holdings as of" in client.get(reverse("catalog:title", args=[group])).text
    assert "Holdings as of" in client_for(manager).get(library.get_absolute_url()).text
    assert client.get(f"/api/v1/titles/{group}/holdings/").json()["results"][0]["as_of"]
    imports.undo(second, actor=SYSTEM)
    run_jobs()
    assert Freshness.objects.as_of([library.pk]) == {library.pk: first.created_at}


def test_an_852_goes_to_its_library_whatever_room_it_names(library, other_library):
    entry = make_entry("Walden", dialect=marc.Dialect.MARC21)
    fields = [
        marc.Field.of("852", "  ", [("a", owner), ("b", "종합자료실"), ("p", barcode)])
        for owner, barcode in [("KR-111003", "300001"), ("KR-141005", "300002"), ("DLC", "300003")]
    ]
    source = import_content(library, marc_bytes(entry.replacing(entry.record.adding(*fields))))
    assert (held(library), held(other_library)) == (["300001", "300003"], [])
    assert "KR-141005" in refusals(source)[0]
    assert {copy.location for copy in Copy.objects.all()} == {"종합자료실"}


@pytest.mark.parametrize("dry", [[], ["--dry-run"]])
def test_a_librarys_own_list_may_call_it_anything(library, other_library, tmp_path, dry):
    for code in ("141006", "141007"):
        make_library(code, name="중앙도서관")
    names = ["본관", "본관", "중앙도서관", "시험시립도서관", "어린이실", "", "111003"]
    rows = "".join(f"A{n},토지,{name}\n" for n, name in enumerate(names))
    (path := tmp_path / "own.csv").write_text(HEADER + rows)
    words = ["import_catalog", str(path), "--library", "111003", "--json", *dry]
    call_command(*words, stdout=(out := StringIO()))
    result = json.loads(out.getvalue())
    assert (result["items"], result["refused"]) == (7, [])
    assert "본관 (2), 중앙도서관 (1), 시험시립도서관 (1), 어린이실 (1)." in str(result["warnings"])
    assert Copy.objects.filter(location="본관").count() == (0 if dry else 2)


def test_an_unknown_name_is_refused_when_other_libraries_are_listed(library, other_library):
    source = import_content(
        library, HEADER + "A1,토지,111003\nA2,토지,본관\n", also=[other_library]
    )
    assert (held(library), len(refusals(source))) == (["A1"], 1)


@pytest.mark.parametrize(("last", "taken"), [("KR-111003", 40), ("이웃도서관", 0)])
@pytest.mark.parametrize("format", ["marc", "marcxml", "json", "mrk"])
def test_a_marc_files_last_record_can_show_that_it_is_a_citys(
    library, other_library, last, taken, format
):
    def entry(number, home):
        made = make_entry(f"Walden {number}", dialect=marc.Dialect.MARC21)
        field = marc.Field.of("852", "  ", [("a", home), ("p", str(300000 + number))])
        note = marc.Field.of("500", "  ", [("a", "x" * 8000)])  # so that it is read in pieces
        return made.replacing(made.record.adding(field, note))

    homes = [*["시험시립도서관"] * 39, last]
    source = import_content(library, marc_bytes(*map(entry, range(40), homes), format=format))
    assert (len(held(library)), len(refusals(source))) == (taken, 40 - taken)
    said = " ".join(say(issue.reason) for issue in source.issues.filter(refused=False))
    assert ("시험시립도서관 (39)" in said) == bool(taken)


def test_an_earlier_upload_that_is_started_last_leaves_the_later_word(library, other_library):
    header = "등록번호,자료상태,소장도서관\n"
    rows = "A1,대출가능,111003\nA2,대출가능,111003\nB1,대출가능,141005\n"
    earlier = upload(library, header + rows)
    import_content(library, header + "A1,분실,111003\n")
    import_content(other_library, header + "B1,분실,141005\n")
    imports.correct(earlier, Options(encoding="utf-8"), actor=SYSTEM)  # which remakes its parts
    run_jobs()
    imports.start(earlier, actor=SYSTEM)
    run_jobs()
    statuses = dict(Copy.objects.values_list("barcode", "status"))
    assert statuses == {"A1": "lost", "A2": "available", "B1": "lost"}
    assert "A newer file has listed" in say(earlier.issues.get(row=2).reason)

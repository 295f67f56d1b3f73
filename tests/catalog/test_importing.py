from io import BytesIO

import pytest

from catalog import marc, services
from catalog.importing import loader, read_ahead
from catalog.importing.items import Options
from catalog.importing.sources import open_source
from catalog.indexing.query import Field, Term
from catalog.models import Copy, Import, Record, UnionGroup
from catalog.rules.barcodes import barcode_range
from catalog.search.index import count
from catalog.services import imports
from catalog.views import downloads
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say
from tests.catalog.factories import entry_with_copies, import_content, make_entry, marc_bytes
from tests.factories import SYSTEM, make_branch, make_user, run_jobs
from tests.tags.factories import verified_label

PRINCE = entry_with_copies("어린 왕자", "0042", "42", control_number="1")
DEMIAN = entry_with_copies("데미안", "EM3")
LIST = """등록번호,서명,저자,청구기호,자료상태,딸림자료,주문번호
A1,토지,박경리 지음,813.6 박14ㅌ,대출중,CD 2매,PO-7
A2,토지,박경리 지음,813.6 박14ㅌ c.2,제적,,
A3,,,,,,
"""


def shelf(library):
    return {copy.barcode: copy.title for copy in library.copies.all()}


def reasons(source, refused):
    return [(issue.row, say(issue.reason)) for issue in source.issues.filter(refused=refused)]


def changes(source):
    return {name: n for name, n in source.totals.items() if n and "_" in name}


def test_importing_twice_adds_nothing_with_or_without_control_numbers(library):
    first = import_content(library, marc_bytes(PRINCE, DEMIAN, encoding="cp949"))
    again = import_content(library, marc_bytes(PRINCE, DEMIAN, format="marcxml"))
    assert changes(first) == {"records_new": 2, "copies_new": 3}
    assert changes(again) == {"records_unchanged": 2, "copies_unchanged": 3}
    assert shelf(library) == {"0042": "어린 왕자", "42": "어린 왕자", "EM3": "데미안"}
    assert Copy.objects.of_import(again).count() == 3


def test_a_changed_record_updates_the_stored_one(library):
    import_content(library, marc_bytes(PRINCE, DEMIAN))
    pks = list(library.records.values_list("pk", flat=True))
    changed = entry_with_copies("작은 왕자", "42", control_number="1")
    import_content(library, marc_bytes(changed, entry_with_copies("데미안 완역", "EM3")))
    assert list(library.records.values_list("pk", "title", "version")) == [
        (pks[0], "작은 왕자", 2),
        (pks[1], "데미안 완역", 2),
    ]
    assert (count(Term(Field.TITLE, "어린")), count(Term(Field.TITLE, "작은"))) == (0, 1)


def test_different_books_under_one_control_number_are_all_kept(library):
    second, third = (entry_with_copies(t, t, control_number="1") for t in ("B", "C"))
    for _ in range(2):
        import_content(library, marc_bytes(PRINCE, second))
        import_content(library, marc_bytes(third))
        assert [record.title for record in library.records.all()] == ["어린 왕자", "B", "C"]


def test_a_repeat_is_not_said_to_be_kept(library):
    other = entry_with_copies("데미안", control_number="1")
    source = import_content(library, marc_bytes(PRINCE, other, other))
    assert [reason for _, reason in reasons(source, False)] == [
        "A different record has the control number 1 too. Both are kept.",
        "This repeats record 2, and is stored once.",
    ]


def test_long_records_are_stored_a_few_at_a_time(library, monkeypatch):
    monkeypatch.setattr(loader, "_CHUNK_BYTES", 5000)
    content = marc_bytes(*(entry_with_copies(f"{n} {'가' * 1000}") for n in range(5)))
    steps = []
    loader.Loader(library, Options(), steps.append).load(open_source(BytesIO(content), Options()))
    assert [step.row for step in steps] == [2, 4, 5, 5]


def test_the_same_file_again_leaves_an_edit_alone(library):
    import_content(library, marc_bytes(PRINCE))
    services.save_record(
        library, make_entry("고친 제목"), record=library.records.get(), actor=SYSTEM
    )
    import_content(library, marc_bytes(PRINCE))
    assert library.records.get().title == "고친 제목"


def test_a_repeated_barcode_gets_one_copy_and_is_reported(library):
    source = import_content(library, marc_bytes(PRINCE, PRINCE, entry_with_copies("남", "42")))
    assert shelf(library) == {"0042": "어린 왕자", "42": "어린 왕자"}
    assert (source.totals["records"], source.totals["items"]) == (3, 2)
    assert reasons(source, True) == [
        (3, "The barcode 42 is repeated. It gets one copy, from row 1.")
    ]


def test_a_broken_record_is_set_aside_with_its_bytes(library):
    good, broken = marc_bytes(PRINCE), b"00099nam  garbage\x1d"
    source = import_content(library, good + broken + marc_bytes(DEMIAN))
    issue = source.issues.get(refused=True)
    assert (issue.row, issue.offset, library.records.count()) == (2, len(good), 2)
    assert downloads.set_aside_records(source).getvalue() == broken


def test_a_list_of_copies(library):
    source = import_content(library, LIST.encode("cp949"))
    first, second, third = library.copies.all()
    assert (source.totals["records"], source.totals["items"]) == (1, 3)
    assert (first.record, third.record) == (second.record, None)
    assert [copy.status for copy in (first, second, third)] == ["on_loan", "withdrawn", "available"]
    assert first.parts == [(1, ""), (2, "CD"), (3, "CD")]
    assert first.columns == {"주문번호": "PO-7"}
    assert (first.record.author, first.record.class_number) == ("박경리", "813.6")


def test_what_a_spreadsheet_adds_makes_no_copy_and_spoils_no_number(library):
    rows = '1,흙,"2,007","9,788,937,460,449"\n#N/A,토지,,\n합계,,,\n'
    source = import_content(library, "등록번호,서명,발행년도,ISBN\n" + rows)
    assert list(library.records.values_list("year", "isbn")) == [(2007, "9788937460449")]
    assert reasons(source, True) == [
        (3, "The barcode is missing."),
        (4, "This row is a total, not a book."),
    ]


def test_numbers_saved_with_a_point_are_the_same_numbers(library):
    titles = "제어번호,서명,발행년,ISBN\n7{0},토지,1994{0},9788973839681{0}\n"
    import_content(library, titles.format("").encode())
    again = import_content(library, titles.format(".0").encode())
    assert changes(again) == {"records_unchanged": 1}
    copies = import_content(library, "등록번호,서명\n42.0,1984\n42.1,토지\n합계,2권\n".encode())
    assert shelf(library) == {"42": "1984", "42.1": "토지"}
    assert reasons(copies, True) == [(4, "This row is a total, not a book.")]


def test_a_list_of_titles_gives_no_copies_and_says_so(library):
    source = import_content(library, "도서명,ISBN,도서권수\n토지,9788937460449,3\n,,1\n")
    assert (library.records.get().stated_copies, library.copies.count()) == (3, 0)
    assert "3 copies but gives no barcodes" in reasons(source, False)[0][1]
    assert reasons(source, True) == [(3, "The row has neither a title nor an ISBN.")]


def test_a_list_updates_copies_but_not_their_marc_record(library):
    import_content(library, marc_bytes(PRINCE))
    import_content(library, "barcode,title,status\n42,Prince,lost\n")
    assert library.records.get().title == "어린 왕자"
    assert library.copies.get(barcode="42").status == "lost"


def test_copies_tagged_before_cataloguing_get_their_record_later(library):
    import_content(library, "0042\n42\n", already_tagged=True)
    import_content(library, marc_bytes(PRINCE))
    assert shelf(library) == {"0042": "어린 왕자", "42": "어린 왕자"}
    assert all(copy.already_tagged for copy in library.copies.all())


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_our_own_table_imports_again_unchanged(library, format):
    make_branch(library, name="나루분관")
    import_content(library, LIST + "=1+1,@제목,,,대출불가,,\n")
    import_content(library, marc_bytes(PRINCE))
    import_content(library, "등록번호,분관\n42,나루분관\n")
    again = import_content(library, downloads.copies_table(library.copies, format).getvalue())
    assert changes(again).keys() == {"records_unchanged", "copies_unchanged"}
    assert again.totals["items"] == 6
    assert library.copies.get(barcode="42").branch.name == "나루분관"


def test_refused_rows_can_be_mended_and_imported(library):
    source = import_content(library, "등록번호,서명\n1.2E+11,토지\n")
    mended = downloads.refused_rows(source, "csv").getvalue().replace(b",1.2E+11,", b",120,")
    import_content(library, mended)
    assert (shelf(library), library.copies.get().columns) == ({"120": "토지"}, {})


def test_a_branch_imports_under_its_parent_and_withdraws_only_its_own(library):
    branch = make_branch(library)
    import_content(library, "M1\n")
    import_content(branch, "B1\nB2\n")
    import_content(branch, "B1\n", withdraw_missing=True)
    assert list(library.copies.values_list("barcode", "branch", "status")) == [
        ("M1", None, "available"),
        ("B1", branch.pk, "available"),
        ("B2", branch.pk, "withdrawn"),
    ]


def test_a_full_export_withdraws_only_what_its_preview_showed(library):
    import_content(library, marc_bytes(PRINCE, DEMIAN))
    file, options = BytesIO(marc_bytes(PRINCE)), Options(withdraw_missing=True)
    source = imports.upload(library, file, name="full", options=options, actor=SYSTEM)
    with pytest.raises(Refused, match="Wait for the preview"):
        imports.start(source, actor=SYSTEM)
    run_jobs()
    source.refresh_from_db()
    assert source.preview["missing"] == ["EM3"]
    assert not library.copies.filter(status="withdrawn").exists()
    services.add_copy(library, "LATER", actor=SYSTEM)
    imports.start(source, actor=SYSTEM)
    run_jobs()
    assert library.copies.get(status="withdrawn").barcode == "EM3"


def test_nothing_is_withdrawn_on_the_word_of_a_damaged_file(library):
    import_content(library, marc_bytes(PRINCE, DEMIAN))
    import_content(library, marc_bytes(PRINCE, DEMIAN)[:-90], withdraw_missing=True)
    assert not library.copies.filter(status="withdrawn").exists()


def test_a_stopped_import_resumes_without_doubling_anything(library, monkeypatch):
    monkeypatch.setattr(loader, "CHUNK", 2)
    merge = loader.Loader._merge

    def fail_at_second_chunk(self, chunk):
        merge(self, chunk)
        if chunk[0].item.row > 2:
            raise Refused("The power went.")

    table = "barcode,title\n1,A\n1,B\n2,A\n3,C\n1,D\n"
    with monkeypatch.context() as patch:
        patch.setattr(loader.Loader, "_merge", fail_at_second_chunk)
        with pytest.raises(Refused, match="power"):
            import_content(library, table)
    source = Import.objects.get()
    assert (source.state, shelf(library)) == ("stopped", {"1": "A"})
    jobs.retry(source.job, actor=SYSTEM)
    run_jobs()
    source.refresh_from_db()
    assert (source.state, shelf(library)) == ("done", {"1": "A", "2": "A", "3": "C"})
    assert changes(source) == {"records_new": 2, "copies_new": 3}
    assert [row for row, _ in reasons(source, True)] == [3, 6]


def test_a_second_process_reads_a_large_file_to_the_same_result(library, monkeypatch):
    monkeypatch.setattr(read_ahead, "WORTHWHILE_BYTES", 0)
    content = marc_bytes(PRINCE, encoding="cp949") + b"00099nam  garbage\x1d" + marc_bytes(DEMIAN)
    source = import_content(library, content)
    assert shelf(library) == {"0042": "어린 왕자", "42": "어린 왕자", "EM3": "데미안"}
    assert [row for row, _ in reasons(source, True)] == [2]
    assert count(Term(Field.TITLE, "왕자")) == 1


def undo(source):
    imports.undo(source, actor=SYSTEM)
    run_jobs()
    source.refresh_from_db()
    assert source.state == "undone"


def test_undo_restores_what_was_changed_and_removes_what_was_added(library):
    original = marc_bytes(PRINCE, encoding="cp949")
    first = import_content(library, original)
    changed = entry_with_copies("작은 왕자", "42", "NEW", control_number="1")
    second = import_content(library, marc_bytes(changed, DEMIAN), withdraw_missing=True)
    with pytest.raises(Refused, match="Undo it first"):
        undo(first)
    undo(second)
    assert shelf(library) == {"0042": "어린 왕자", "42": "어린 왕자"}
    assert bytes(library.records.get().data) == original
    assert {copy.status for copy in library.copies.all()} == {"available"}
    undo(first)
    assert [model.objects.count() for model in (Copy, Record, UnionGroup)] == [0, 0, 0]
    assert count(Term(Field.ANY, "왕자")) == 0


def test_undo_is_refused_once_a_label_rests_on_the_import(library):
    source = import_content(library, marc_bytes(PRINCE))
    verified_label(library.copies.first())
    with pytest.raises(Refused, match="so the copy must stay"):
        undo(source)


def test_an_authority_record_is_sent_elsewhere(library):
    person = marc.Record("00000nz  a2200000n  4500", (marc.Field.of("100", "1 ", [("a", "이상")]),))
    source = import_content(library, marc_bytes(marc.Entry.of(person, "marc21")))
    assert "access-point centre" in reasons(source, True)[0][1]


def test_a_range_keeps_prefix_and_zeros():
    assert barcode_range("EM0099", "EM0101") == ["EM0099", "EM0100", "EM0101"]
    assert barcode_range("9A", "10A") == ["9A", "10A"]


@pytest.mark.parametrize(
    ("first", "last"), [("A1", "B2"), ("5", "4"), ("001", "20"), ("1", "999999"), ("A", "A")]
)
def test_a_doubtful_range_is_refused(first, last):
    with pytest.raises(Refused):
        barcode_range(first, last)


def test_a_branch_cannot_take_or_change_its_parents_copies(library):
    branch = make_branch(library)
    actor = Actor.for_user(make_user("branch", branch))
    import_content(library, "등록번호,서명\nM1,토지\n")
    table = "등록번호,서명,자료상태\nM1,흙,제적\nB1,무정,\n"
    source = import_content(branch, table, actor=actor)
    assert [issue.row for issue in source.issues.filter(refused=True)] == [2]
    assert list(library.copies.values_list("barcode", "branch", "status", "record__title")) == [
        ("M1", None, "available", "토지"),
        ("B1", branch.pk, "available", "무정"),
    ]
    import_content(branch, "M1\n")
    assert library.copies.get(barcode="M1").branch == branch


def test_the_portals_csv_keeps_leading_zeros_in_excel(library, manager, client_for):
    import_content(library, marc_bytes(PRINCE))
    table = client_for(manager).get("/catalog/copies/download/?format=csv").getvalue()
    assert b'"=""0042"""' in table
    assert import_content(library, table).totals["copies_unchanged"] == 2


def test_a_page_keeps_polling_if_its_job_ends_while_it_is_made(
    library, manager, client_for, monkeypatch
):
    file = BytesIO(LIST.encode())
    source = imports.upload(library, file, name="list.csv", options=Options(), actor=SYSTEM)
    monkeypatch.setattr("catalog.views.transfers._figures", lambda totals: run_jobs() or [])
    page = client_for(manager).get(source.get_absolute_url()).text
    assert f"/{source.job_id}/progress/" in page

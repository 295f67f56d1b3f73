from importlib import import_module
from io import BytesIO, StringIO

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import connection
from django.utils import translation

from catalog import marc, services
from catalog.importing.items import Options
from catalog.models import Copy, Record
from catalog.services import imports
from consortium.core.wording import say
from tests.catalog.factories import import_content, make_entry
from tests.catalog.test_undoing import load, shelf, undo
from tests.factories import SYSTEM, run_jobs


def status(barcode):
    return Copy.objects.get(barcode=barcode).status


def edit(barcode, /, **fields):
    services.change_copy(Copy.objects.get(barcode=barcode), actor=SYSTEM, **fields)


def warnings(source):
    return " ".join(say(issue.reason) for issue in source.issues.all())


def mrk(*fields, number="1", title="토지"):
    lines = sorted([f"=001  {number}", f"=245  00$a{title}", *fields])
    return "\n".join(["=LDR  00000nam a2200000 c 4500", *lines, "", ""])


def sirsi(rest="", **description):
    return mrk(f"=999  \\\\$a813.6$wDEWEY$c1$iA$lSTACKS$mMAIN$tBOOK{rest}", **description)


def retitle(title):
    record = Record.objects.get()
    services.save_record(record.library, make_entry(title), record=record, actor=SYSTEM)


@pytest.fixture(autouse=True)
def in_english(settings):
    settings.LANGUAGE_CODE = "en"
    with translation.override("en"):
        yield


@pytest.mark.parametrize(("word", "expected"), [("", "available"), ("대출중", "on_loan")])
def test_a_copy_that_exports_lacked_comes_back_when_it_is_listed(library, word, expected):
    load(library, "A,토지,,", "B,토지,,")
    for _ in range(2):
        load(library, "A,토지,,", withdraw_missing=True)
    before = shelf()
    back = load(library, "A,토지,,", f"B,토지,{word},")
    assert status("B") == expected
    assert (back.totals["copies_returned"], back.totals["copies_unchanged"]) == (1, 1)
    undo(back)
    assert shelf() == before
    load(library, "B,토지,,")
    assert status("B") == "available"


def test_a_copy_that_was_withdrawn_on_purpose_stays_withdrawn(library):
    load(library, "A,토지,,", "HAND,토지,,", "WORD,토지,제적,", "LATE,토지,,")
    edit("HAND", status="withdrawn")
    load(library, "A,토지,,", withdraw_missing=True)
    load(library, "LATE,토지,제적,")
    again = load(library, "HAND,토지,,", "WORD,토지,,", "LATE,토지,,")
    assert {status(barcode) for barcode in ("HAND", "WORD", "LATE")} == {"withdrawn"}
    assert again.totals["copies_still_withdrawn"] == 3
    assert "stay withdrawn" in warnings(again)


def test_undoing_a_return_leaves_a_later_withdrawal_by_hand_final(library):
    load(library, "A,토지,,", "B,토지,,")
    load(library, "A,토지,,", withdraw_missing=True)
    back = load(library, "B,토지,,")
    edit("B", status="withdrawn")
    undo(back)
    load(library, "B,토지,,")
    assert status("B") == "withdrawn"


def test_what_a_sirsi_field_no_longer_says_is_cleared(library):
    import_content(library, sirsi("$kCHECKEDOUT$p12.00"))
    before = shelf()
    second = import_content(library, sirsi())
    assert (status("A"), Copy.objects.get().price) == ("available", "")
    undo(second)
    assert shelf() == before


def test_a_loan_that_an_earlier_release_left_behind_ends(library):
    import_content(library, sirsi())
    Copy.objects.write(member_status="on_loan")
    import_content(library, sirsi())
    assert status("A") == "available"


def test_a_049_that_loses_its_shelf_clears_only_that(library):
    import_content(library, mrk("=049  0\\$lA$f아동$v1$c2"), dialect="kormarc")
    import_content(library, "등록번호,가격,상태,권\nA,9000,대출중,상\n")
    edit("A", copy_number="3")
    import_content(library, mrk("=049  0\\$lA"), dialect="kormarc")
    columns = ("location", "price", "status", "volume", "copy_number")
    assert Copy.objects.values_list(*columns).get() == ("", "9000", "on_loan", "상", "3")


def test_a_field_clears_nothing_that_another_kind_of_field_said(library):
    import_content(library, sirsi("$kCHECKEDOUT$p12.00"))
    import_content(library, mrk("=049  0\\$lA"), dialect="kormarc")
    assert (status("A"), Copy.objects.get().price) == ("on_loan", "12.00")


def test_the_copies_of_a_kept_record_follow_the_files(library):
    import_content(library, sirsi())
    retitle("고친 토지")
    import_content(library, sirsi("$kCHECKEDOUT$p12.00"))
    assert status("A") == "on_loan"
    import_content(library, sirsi())
    assert (status("A"), Copy.objects.get().price) == ("available", "")
    assert Record.objects.get().title == "고친 토지"


def test_an_edited_record_is_named_and_replaced_only_on_request(library, manager, client_for):
    import_content(library, mrk())
    retitle("고친 토지")
    changed = mrk(title="토지 개정판").encode()
    source = imports.upload(library, BytesIO(changed), name="x", options=Options(), actor=SYSTEM)
    run_jobs()
    client = client_for(manager)
    page = client.get(source.get_absolute_url()).text
    assert "(고친 토지)" in page
    assert 'href="#id_replace_edits"' in page
    shown = client.get(f"/api/v1/imports/{source.pk}/").json()
    assert shown["preview"]["cautions"] == {"edited_records_kept": ["고친 토지"]}

    assert "고친 토지" in warnings(import_content(library, changed))
    assert Record.objects.get().title == "고친 토지"
    assert import_content(library, changed, replace_edits=True).totals["edited_records_replaced"]
    assert Record.objects.get().title == "토지 개정판"


def test_an_edit_made_after_the_preview_is_not_replaced(library):
    load(library, "A,토지,,처음")
    file, options = BytesIO("등록번호,비고\nA,둘째\n".encode()), Options(replace_edits=True)
    source = imports.upload(library, file, name="x", options=options, actor=SYSTEM)
    run_jobs()
    edit("A", note="손으로")
    imports.start(source, actor=SYSTEM)
    run_jobs()
    assert Copy.objects.get().note == "손으로"


def test_a_field_edited_by_hand_stays_until_a_file_agrees(library):
    load(library, "A,토지,,처음")
    edit("A", note="손으로")
    assert load(library, "A,토지,대출중,처음").totals["edited_copies_kept"] == 1
    assert (status("A"), Copy.objects.get().note) == ("on_loan", "손으로")
    before = shelf()
    replacing = load(library, "A,토지,,둘째", replace_edits=True)
    assert Copy.objects.get().note == "둘째"
    undo(replacing)
    assert shelf() == before
    assert load(library, "A,토지,,손으로").totals["copies_unchanged"] == 1
    load(library, "A,토지,,셋째")
    assert Copy.objects.get().note == "셋째"


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], ("available", "withdrawn")),
        (["--keep-statuses", "--keep-on-loan"], ("lost", "on_loan")),
    ],
)
def test_the_command_names_statuses_and_loans_and_can_keep_them(library, tmp_path, flags, expected):
    load(library, "HAND,토지,,", "LENT,토지,대출중,")
    edit("HAND", status="lost")
    (file := tmp_path / "all.csv").write_text("등록번호,상태\nHAND,대출가능\n")
    call = ["import_catalog", file, "--library", library.code, "--withdraw-missing", "--json"]
    call_command(*call, *flags, stdout=(out := StringIO()))
    assert (status("HAND"), status("LENT")) == expected
    assert "(HAND)" in out.getvalue()
    assert "(LENT)" in out.getvalue()


def stamped(year):
    """Two books under one number, so that the second goes by its content."""
    return "".join(mrk(f"=005  {year}0101000000.0", title=title) for title in ("토지", "무정"))


def test_a_change_in_005_alone_is_no_change(library):
    import_content(library, stamped(2025))
    assert import_content(library, stamped(2026)).totals["records_unchanged"] == 2


def test_fingerprints_that_were_stored_with_005_are_restated(library, monkeypatch):
    migration = import_module("catalog.cataloguing.migrations.0004_fingerprints_without_005")
    with monkeypatch.context() as patch:
        patch.setattr(marc, "fingerprint", migration._fingerprint)
        import_content(library, stamped(2025))
    edited = Record.objects.get(title="토지")
    services.save_record(library, make_entry("고친 토지"), record=edited, actor=SYSTEM)
    migration.restate(apps, connection.schema_editor())
    totals = import_content(library, stamped(2026), replace_edits=True).totals
    assert totals["records_unchanged"] == 2
    assert sorted(record.title for record in Record.objects.all()) == ["고친 토지", "무정"]


TITLES = """관리번호,도서명,저자,출판사,발행년도,ISBN,권,도서권수
11,데미안,헤르만 헤세 지음,민음사,2000,9788937460449,44,2
12,무정,이광수 지음,우신사,1979,,,1
13,토지,박경리 지음,마로니에,2012,9788960532403,1,1
14,토지,박경리 지음,마로니에,2012,9788960532403,2,1
"""
COPIES = """등록번호,서명,저자,ISBN,권
A,데미안,헤세,9788937460449,
B,데미안,헤세,9788937460449,
C,무정,이광수,,
D,토지,박경리,9788960532403,2
E,토지,박경리,9788960532403,3
"""


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("titles_first", [True, False])
def test_a_list_of_titles_and_a_list_of_copies_share_records(library, titles_first, numbered):
    titles = TITLES if numbered else TITLES.replace("관리번호", "번호")
    files = [titles, COPIES] if titles_first else [COPIES, titles]
    for file in files:
        import_content(library, file)
    for file in files:
        totals = import_content(library, file).totals
        assert not totals.keys() & {"records_new", "records_updated", "copies_updated"}
    held = {(r.title[:2], r.copies.count()) for r in Record.objects.all()}
    assert held == {("데미", 2), ("무정", 1), ("토지", 0), ("토지", 1)}
    assert Record.objects.count() == 5


def test_a_list_of_titles_takes_over_what_an_undone_list_of_copies_left(library):
    first = import_content(library, COPIES)
    import_content(library, TITLES)
    undo(first)
    import_content(library, TITLES)
    assert sorted(Record.objects.values_list("stated_copies", flat=True)) == [1, 1, 1, 2]


def test_a_marc_record_takes_the_place_of_a_listed_title(library):
    import_content(library, TITLES)
    record = mrk("=020  \\\\$a9788937460449", "=049  0\\$lA", title="데미안")
    source = import_content(library, record, dialect="kormarc")
    again = import_content(library, TITLES)
    assert Record.objects.count() == 4
    assert (Copy.objects.get().record.source, Copy.objects.get().record.stated_copies) == (
        "marc",
        0,
    )
    undo(again)
    undo(source)
    assert Record.objects.get(identity="11").stated_copies == 2


def test_the_fields_that_an_undoing_keeps_are_named_in_korean(library):
    load(library, "A,토지,,처음")
    second = load(library, "A,토지,대출중,둘째")
    edit("A", note="손으로", status="lost")
    undo(second)
    with translation.override("ko"):
        assert say(second.remnants.get().reason).endswith("비고, 상태")


@pytest.mark.parametrize(
    ("field", "dropped"),
    [
        ("=952  ff$mA0001$iBook{}", "$dStacks$ePL9$pReading room"),
        ("=952  \\\\$pA0001{}", "$cFIC$oPL9$q2026-01-01"),
        ("=852  4\\$agaaagpl$pA0001{}", "$cStacks$jPL9$zChecked out"),
        ("=852  \\\\$pA0001{}", "$bAdult$hPL9$rLost"),
        ("=876  \\\\$pA0001{}", "$lStacks$j0"),
    ],
    ids=["FOLIO", "Koha", "Evergreen", "Polaris", "Alma"],
)
def test_what_any_systems_field_no_longer_says_is_cleared(library, field, dropped):
    facts = Copy.objects.values_list("status", "location", "call_number")
    import_content(library, mrk(field.format(dropped)))
    assert facts.get()[0] != "available"
    import_content(library, mrk(field.format("")))
    assert facts.get() == ("available", "", "")


@pytest.mark.parametrize("header", ["분실여부", "제적여부"])
def test_a_no_takes_back_the_status_that_it_denies_and_no_other(library, header):
    head = f"등록번호,자료상태,{header}\n"
    import_content(library, head + "A1,,Y\nA2,,Y\nA3,대출중,N\n")
    import_content(library, head + "A1,,N\nA2,글쎄,N\nA3,,N\nA4,,N\n")
    statuses = [status(f"A{number}") for number in range(1, 5)]
    assert statuses == ["available", "not_lendable", "on_loan", "available"]


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("대출가능(관내)", "not_lendable"),
        ("대출가능(관외)", "available"),
        ("대출중(관내)", "on_loan"),
        ("관내", "on_loan"),
        ("구입예정", "not_lendable"),
        ("파기", "withdrawn"),
        ("DUE 12-01-26", "on_loan"),
    ],
)
def test_a_status_is_read_with_all_of_its_parts(library, word, expected):
    assert not load(library, f"A1,토지,{word},").issues.exists()
    assert status("A1") == expected


def test_a_record_that_still_lists_a_corrected_barcode_means_the_renamed_copy(library):
    import_content(library, sirsi("$kCHECKEDOUT"))
    edit("A", barcode="A7")
    for rest, expected in (("$kCHECKEDOUT", "on_loan"), ("", "available"), ("$kLOST", "lost")):
        again = import_content(library, sirsi(rest), withdraw_missing=True)
        assert list(Copy.objects.values_list("barcode", "status")) == [("A7", expected)]
        assert "A was corrected by hand to A7, and is taken for that copy" in warnings(again)
    replacing = import_content(library, sirsi("$p9"), replace_edits=True)
    assert "It becomes another copy" in warnings(replacing)


def test_a_former_barcode_may_pass_to_another_book(library):
    import_content(library, sirsi())
    edit("A", barcode="A7")
    assert not warnings(import_content(library, sirsi(number="2", title="흙")))
    assert Copy.objects.get(barcode="A").record.title == "흙"


def test_a_table_that_still_lists_a_corrected_barcode_is_questioned(library):
    load(library, "A1,토지,,")
    edit("A1", barcode="A7")
    assert "A1 was corrected by hand to A7, but" in warnings(load(library, "A1,토지,,"))
    assert not warnings(load(library, "A1,토지,,"))

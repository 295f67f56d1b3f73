from pathlib import Path

import pytest

from catalog import marc, services
from catalog.cataloguing import services as cataloguing
from catalog.marc.identities import identifying_names
from catalog.models import Copy, Record
from tests.catalog.factories import import_content, make_entry
from tests.factories import SYSTEM, make_library
from tests.invariants import problems

pytestmark = pytest.mark.django_db


@pytest.fixture
def library():
    return make_library("111901")


def fault(name):
    return (Path(__file__).parent / "faults" / name).read_bytes()


def book(number, title, *barcodes, state="n"):
    lines = [f"=LDR  00000{state}am a2200000 a 4500", f"=001  {number}"]
    lines += [f"=245  00$a{title}"] * bool(title) + [f"=852  \\\\$p{code}" for code in barcodes]
    return "\n".join(lines) + "\n\n"


def statuses():
    return dict(Copy.objects.values_list("barcode", "status"))


def said(source):
    return " ".join(str(issue.reason) for issue in source.issues.all())


def test_folio_has_its_barcodes_in_m(library):
    import_content(library, fault("folio-952.mrk"))
    assert statuses() == {"39000000000011": "available", "39000000000029": "available"}


def test_an_unknown_code_makes_no_copy_available(library):
    source = import_content(library, book(1, "One", "B1$wBook$rZQ7"))
    assert statuses() == {"B1": "not_lendable"}
    assert "ZQ7" in said(source)


def test_words_and_a_value_on_many_copies_give_no_copy_and_withdraw_none(library):
    services.add_copy(library, "B 2", actor=SYSTEM)
    content = book(0, "Zero", "B1", "Reserve", "B 2")
    content += "".join(book(n, f"Book {n}", "99999") for n in range(1, 13))
    source = import_content(library, content, withdraw_missing=True)
    assert (statuses(), Record.objects.count()) == ({"B1": "available", "B 2": "available"}, 13)
    assert all(text in said(source) for text in ("Reserve", "B 2", "99999", "852 $p"))


def test_a_deleted_record_is_not_imported(library):
    source = import_content(library, fault("deleted-record.mrk"))
    assert (Record.objects.count(), statuses()) == (0, {})
    assert "marked as deleted" in said(source)


@pytest.mark.parametrize("title", ["One", ""])
def test_a_deleted_record_withdraws_its_copies_until_it_comes_back(library, title):
    live = book(1, "One", "A1", "A2") + book(2, "Two", "B1")
    import_content(library, live)
    for withdrawn in (2, 0):
        source = import_content(library, book(1, title, state="d"))
        assert source.totals.get("copies_withdrawn", 0) == withdrawn
    assert statuses() == {"A1": "withdrawn", "A2": "withdrawn", "B1": "available"}
    assert ([record.title for record in Record.objects.all()], problems()) == (["One", "Two"], [])
    import_content(library, live)
    assert set(statuses().values()) == {"available"}


def test_a_deletion_spares_copies_that_moved_and_another_title_of_its_number(library):
    import_content(library, book(1, "One", "A1") + book(2, "Two", "B1") + book(3, "Three", "C1"))
    import_content(library, book(4, "Four", "C1"))
    deleted = book(1, "One", "A1", state="d") + book(2, "Other", state="d")
    deleted += book(3, "Three", "C1", state="d")
    source = import_content(library, deleted + book(5, "One again", "A1"))
    assert statuses() == dict.fromkeys(("A1", "B1", "C1"), "available")
    assert "another title" in said(source)


def test_what_stands_only_in_880_is_shown(library):
    import_content(library, fault("only-in-880.mrk"))
    assert list(Record.objects.values_list("title", "author", "publisher", "year")) == [
        ("강가의 집", "홍길동", "", None),
        ("Param ŭi kil", "김철수", "가람", 2011),
        ("Third book", "", "Garam", 2005),
    ]


def test_unimarc_is_refused(library):
    source = import_content(library, fault("unimarc.mrc"))
    assert (source.totals["refused"], Record.objects.count()) == (1, 0)
    assert "UNIMARC" in said(source)


def test_main_authors_are_names(library):
    import_content(library, fault("author-statements.csv"))
    authors = "|".join(Record.objects.values_list("author", flat=True))
    assert authors == "홍길동|김철수|메리 예시|후안|최보람|강가람|최보람"


def test_the_same_list_corrects_names_that_were_misread_and_keeps_hand_edits(library, monkeypatch):
    content = "서명,저자,분류기호\n가,by Ann Lee,843\n가,by Ann Lee,844\n나,홍길동 : 지은이,813\n"
    with monkeypatch.context() as earlier:
        earlier.setattr(marc, "names_in", identifying_names)
        import_content(library, content)
    edited = Record.objects.get(title="나")
    services.save_record(library, make_entry("나", names=["허균"]), record=edited, actor=SYSTEM)
    for updated in (2, 0):
        assert import_content(library, content).totals.get("records_updated", 0) == updated
    assert list(Record.objects.values_list("author", flat=True)) == ["Ann Lee", "Ann Lee", "허균"]


def test_an_unknown_code_typed_into_a_record_makes_no_copy_available(library):
    field = marc.Field.of("999", "  ", [("i", "B1"), ("k", "ZQ7")])
    entry = make_entry(dialect=marc.Dialect.MARC21)
    cataloguing.create_record(library, entry.replacing(entry.record.adding(field)), actor=SYSTEM)
    assert statuses() == {"B1": "not_lendable"}


@pytest.mark.parametrize(
    "field", ["949  \\\\$aPA 64$wLC$i30007006155153", "945  \\\\$i31234567$s-"]
)
def test_copies_in_a_field_that_is_not_read_are_mentioned(library, field):
    source = import_content(library, f"{book(1, 'One').strip()}\n={field}\n")
    assert (statuses(), f"{field[:3]} $i" in said(source)) == ({}, True)


def test_an_isbn_in_a_copy_field_is_questioned(library):
    assert "looks like an ISBN" in said(import_content(library, book(1, "One", "9791199999695")))
    assert not said(import_content(library, book(2, "Two", "HXHPBZ", "39000000000011")))


def test_a_loan_type_in_capitals_is_no_barcode(library):
    assert "cannot be a barcode" in said(import_content(library, book(1, "One", "LOAN")))
    assert statuses() == {}

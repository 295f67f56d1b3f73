import pytest

from catalog import services
from catalog.models import Copy
from tests.catalog.test_undoing import load, shelf, undo
from tests.factories import SYSTEM


def status(barcode):
    return Copy.objects.get(barcode=barcode).status


def edit(barcode, **fields):
    services.change_copy(Copy.objects.get(barcode=barcode), actor=SYSTEM, **fields)


def warnings(source):
    return " ".join(str(issue.reason) for issue in source.issues.all())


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

from catalog.services import delete_record
from ill.models import Loan
from ill.services import deadlines, steps
from tests.catalog.factories import make_record
from tests.changes import listen
from tests.factories import SYSTEM, make_branch
from tests.ill.factories import ask, let_pass, make_book, take


def to_both(loan, **details):
    return [("changed", party, [loan.pk], details) for party in (loan.lender, loan.borrower)]


def test_both_libraries_hear_each_step_and_nothing_of_the_reader(copy, lender, borrower):
    heard = listen("loan")
    loan = ask(borrower, copy, reader_reference="READER-77", note="for Kim")
    assert heard() == [("created", party, [loan.pk], {}) for party in (lender, borrower)]
    take(loan, "ship", note="for Kim")
    assert heard() == to_both(loan, cause="ship", state="shipped")
    steps.undo(steps.last_event(loan), actor=SYSTEM)
    assert heard() == to_both(loan, cause="undo", state="requested")


def test_the_next_lender_hears_of_a_request_that_is_passed_on(loan, lender, borrower, third):
    make_book(third)
    heard = listen("loan")
    take(loan, "refuse")
    assert heard() == [
        *to_both(loan, cause="refuse", state="unfilled"),
        *(("created", party, [loan.passed_to_id], {}) for party in (third, borrower)),
    ]


def test_a_branch_hears_that_another_has_shipped_in_its_place(lender, borrower):
    east, west = make_branch(lender, "01"), make_branch(lender, "02")
    loan = ask(borrower, make_book(lender, branch=east))
    other = make_book(lender, branch=west)
    heard = listen("loan")
    take(loan, "ship", barcode=other.barcode)
    assert {library for _, library, _, _ in heard()} == {east, west, borrower}


def test_a_request_that_loses_its_copy_to_an_undo_is_told(loan, copy, third):
    take(loan, "ship", "receive", "send_back", "check_in")
    rival = ask(third, copy)
    heard = listen("loan")
    steps.undo(steps.last_event(loan), actor=SYSTEM)
    assert heard()[:2] == to_both(rival, cause="copy_taken")
    assert Loan.objects.get(pk=rival.pk).updated_at > rival.updated_at


def test_erasure_and_a_deleted_record_are_changes(loan, lender):
    take(loan, "cancel")
    record = make_record(lender, "다른 책")
    Loan.objects.update(record=record)
    let_pass(days=4000)
    heard = listen("loan")
    deadlines.forget_readers()
    assert heard() == to_both(loan, cause="erased")
    erased_at = Loan.objects.get().updated_at
    delete_record(record, actor=SYSTEM)
    assert heard() == to_both(loan, cause="record_deleted")
    assert Loan.objects.get().updated_at > erased_at

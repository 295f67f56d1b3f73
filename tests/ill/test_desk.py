import pytest

from catalog.models import Copy
from consortium.core.problems import Refused
from consortium.models import Library
from ill.models import Crate, Loan
from ill.rules.routing import Intent
from ill.services import desk as service
from ill.services import requests
from tags import iso28560
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM, make_branch
from tests.ill.factories import ask, history, let_pass, make_book, scan, take, told
from tests.pages import at_once
from tests.tags.factories import verified_label

BARCODE = "EM0000123456"


def tag(copy, parts=1, ordinal=1):
    elements = {1: copy.barcode, 3: copy.library.isil, 4: iso28560.SetInfo(parts, ordinal)}
    return iso28560.encode(elements).memory.hex(" ")


def on_the_shelf(copy, borrower):
    """Whether the catalog, or the choice of a lender, would take the copy to be at home."""
    proposed = requests.propose_lenders(borrower, copy.record.group)
    return Copy.objects.get(pk=copy.pk).status == "available" or any(c.free for c in proposed)


def test_one_scan_at_each_stop_takes_a_book_there_and_back(loan, copy, lender, borrower):
    for place, state, direction in [
        (lender, "shipped", "Send to 이웃도서관"),
        (borrower, "received", "To the hold shelf"),
        (borrower, "on_loan", "To the reader, due"),
        (borrower, "returning", "Send to 시험중앙도서관"),
        (lender, "completed", "Back on the shelf: 813.7 한11ㅅ"),
    ]:
        result = scan(place, BARCODE)
        assert (result.tone, take(loan).state) == ("success", state)
        assert told(result).startswith(direction)
        assert on_the_shelf(copy, borrower) == (state == "completed")
        let_pass()


@pytest.mark.parametrize("reached", [["ship"], ["ship", "receive"]], ids=["in transit", "arrived"])
def test_a_book_cancelled_on_its_way_is_routed_home(loan, copy, lender, borrower, third, reached):
    take(loan, *reached, "cancel")
    assert not on_the_shelf(copy, third)
    assert ask(third, copy).copy is None
    assert told(scan(borrower, BARCODE)) == "Send to 시험중앙도서관 / The loan was cancelled."
    assert not on_the_shelf(copy, third)
    home = scan(lender, BARCODE)
    assert (take(loan).state, home.offer) == ("cancelled", "ship")
    assert "waiting for this title" in told(home)
    assert scan(lender, BARCODE).outcome == "repeat"
    assert service.answer(home, actor=SYSTEM).destination == third


def test_lending_implies_the_receiving_scan(loan, borrower):
    take(loan, "ship")
    scan(borrower, BARCODE, intent=Intent.LEND)
    assert history(loan) == ["request", "ship", "(receive)", "lend"]
    assert Loan.objects.get().state == "on_loan"


def test_a_late_first_scan_at_the_borrower_may_be_the_readers_return(loan, lender, borrower):
    take(loan, "ship")
    let_pass(days=15)
    late = scan(borrower, BARCODE)
    assert (late.event.step, late.tone, late.offer) == ("receive", "warning", "send_back")
    assert service.answer(late, actor=SYSTEM).destination == lender
    assert Loan.objects.get().state == "returning"


def test_coming_home_implies_all_the_scans_that_were_skipped(loan, lender):
    scan(lender, BARCODE)
    let_pass(days=20)
    assert "never scanned" in told(scan(lender, BARCODE))
    assert history(loan) == ["request", "ship", "(receive)", "(send_back)", "check_in"]
    assert Loan.objects.get().received_at is None


@pytest.mark.parametrize("scanned", [["ship"], ["ship", "receive"], ["ship", "lend"]], ids="-".join)
def test_a_book_handed_in_at_a_third_library_goes_to_its_owner(loan, lender, third, scanned):
    take(loan, *scanned)
    result = scan(third, BARCODE)
    assert (result.destination, take(loan).state) == (lender, "returning")
    assert (loan.crate.origin, loan.events.last().place) == (third, third)


def test_a_book_on_no_loan_is_still_routed_to_its_owner(copy, lender, third):
    assert scan(third, BARCODE).destination == lender


def test_a_book_in_the_wrong_crate_goes_on_to_its_borrower(loan, borrower, third):
    take(loan, "ship")
    sent_home = scan(third, BARCODE)
    assert (sent_home.tone, sent_home.offer) == ("warning", "forward")
    assert service.answer(sent_home, actor=SYSTEM).destination == borrower
    assert history(take(loan)) == ["request", "ship", "undo", "forward"]
    assert (loan.state, loan.crate.destination) == ("shipped", borrower)


def test_a_book_that_is_plainly_travelling_goes_on_unasked(loan, lender, borrower, third):
    take(loan, "ship")
    unpacked, _ = service.scan(third, [BARCODE, "EM404"], actor=SYSTEM)
    let_pass()
    for result in (
        unpacked,
        scan(third, BARCODE, intent=Intent.RECEIVE),
        scan(make_branch(lender), BARCODE),
    ):
        assert (result.event.step, result.destination) == ("forward", borrower)


def test_cancelling_a_stale_transit_leaves_the_book_with_its_reader(loan, copy, borrower):
    stale = take(loan, "ship")
    scan(borrower, BARCODE, intent=Intent.LEND)
    assert stale.state == "shipped"
    with pytest.raises(Refused, match="stays on loan"):
        take(stale, "cancel")
    assert take(loan).state == "on_loan"
    assert not on_the_shelf(copy, borrower)


def test_a_second_scan_changes_nothing_unless_the_desk_insists(loan, lender, borrower):
    assert [scan(lender, BARCODE).outcome for _ in range(2)] == ["done", "repeat"]
    let_pass()
    assert told(scan(lender, BARCODE)) == "Send to 이웃도서관"
    scan(borrower, BARCODE)
    again = scan(borrower, BARCODE)
    assert (again.outcome, again.offer) == ("repeat", "lend")
    assert history(loan) == ["request", "ship", "receive"]
    service.answer(again, actor=SYSTEM)
    with pytest.raises(Refused, match="no longer stands"):
        service.answer(again, actor=SYSTEM)
    assert take(loan).state == "on_loan"


def test_two_desks_cannot_both_claim_one_copy(transactional_db, copy, lender, borrower, third):
    loans = at_once(lambda: ask(borrower, copy), lambda: ask(third, copy))
    assert {loan.copy for loan in loans} == {copy, None}
    Loan.objects.update(copy=None)
    scans = at_once(*[lambda: scan(lender, BARCODE)] * 2)
    assert sorted(result.outcome for result in scans) == ["done", "repeat"]
    assert sorted(Loan.objects.values_list("state", flat=True)) == ["requested", "shipped"]


def test_of_two_libraries_with_one_barcode_the_tag_decides_or_the_desk_is_asked(
    loan, copy, lender, borrower
):
    own = make_copy(borrower, BARCODE, title="토지")
    take(loan, "ship")
    assert scan(borrower, tag(own)).copy == own
    asked = scan(borrower, BARCODE)
    assert [owner["code"] for owner in asked.owners] == [lender.isil, borrower.isil]
    assert take(loan).state == "shipped"
    assert service.answer(asked, actor=SYSTEM, owner=lender.isil).event.step == "receive"
    assert scan(borrower, tag(copy)).copy == copy


def test_a_namesake_that_has_no_business_here_raises_no_question(loan, copy, borrower, third):
    take(ask(borrower, make_copy(third, BARCODE, title="토지")), "ship")
    assert scan(loan.lender, BARCODE).copy == copy
    assert scan(loan.lender, BARCODE).outcome == "repeat"
    assert len(scan(borrower, BARCODE).owners) == 2


def test_a_stray_namesake_does_not_bring_home_a_book_that_a_reader_has(
    loan, lender, borrower, third
):
    take(loan, "ship", "lend")
    take(ask(borrower, make_copy(third, BARCODE, title="토지")), "ship")
    assert [owner["code"] for owner in scan(lender, BARCODE).owners] == [lender.isil, third.isil]
    assert take(loan).state == "on_loan"
    take(loan, "send_back")
    assert scan(lender, BARCODE).event.step == "check_in"


@pytest.mark.parametrize("typed", ["뜨0000123456", "em0000123456", "*EM0000123456*"])
def test_a_barcode_typed_with_the_korean_keyboard_on(loan, lender, typed):
    assert scan(lender, typed).event.step == "ship"


def test_tags_of_each_kind_and_slips_name_their_book(loan, copy, borrower, third):
    elements = {1: BARCODE, 3: copy.library.isil}
    fixed = iso28560.Layout(encoding=iso28560.Encoding.PART3, capacity=34)
    uhf = iso28560.Layout(encoding=iso28560.Encoding.PART4, block_size=2)
    take(loan, "ship")
    for code in (
        tag(copy).translate(str.maketrans("abcdef", "ㅁㅠㅊㅇㄷㄹ")),
        iso28560.encode(elements, fixed).memory.hex(),
        iso28560.encode(elements, uhf).uii.hex(),
        verified_label(copy).uid,
    ):
        assert scan(third, code).copy == copy
    assert scan(third, loan.number).outcome == "unknown"
    assert scan(borrower, f"ㅑㅣㅣ-{loan.pk}").copy == copy


@pytest.mark.parametrize("code", ["EM404", "ff" * 40, "00" * 32, "ILL-999", "ILL-" + "9" * 30])
def test_an_unknown_code_says_so(lender, code):
    assert (scan(lender, code).outcome, scan(lender, code).tone) == ("unknown", "danger")


def test_a_key_with_no_button_is_not_taken_for_a_barcode(lender):
    assert told(scan(lender, "+")) == "The latest result had no button with this key."


def test_a_set_with_a_part_missing_is_held_back(lender, borrower):
    boxed = make_book(lender, part_count=2, part_names=["책", "CD"])
    loan = ask(borrower, boxed)
    assert "set of 2: part 2 (CD)" in told(scan(lender, tag(boxed, 2, 1)))
    assert take(loan).state == "requested"
    assert scan(lender, tag(boxed, 2, 2)).event.step == "ship"

    short = scan(borrower, tag(boxed, 2, 1))
    assert short.outcome == "incomplete"
    assert "part 2 (CD)" in service.answer(short, actor=SYSTEM).event.note

    both = [tag(boxed, 2, 2), tag(boxed, 2, 1)]
    (whole,) = service.scan(borrower, both, actor=SYSTEM, intent=Intent.RETURN)
    assert whole.tone == "success"
    assert "all 2 parts" in told(scan(lender, boxed.barcode))


def test_a_crate_is_scanned_in_one_go_with_a_result_for_each_book(lender, borrower):
    copies = [make_book(lender) for _ in range(3)]
    for each in copies:
        ask(borrower, each)
    codes = [each.barcode for each in copies]
    results = service.scan(lender, [*codes, "EM404", codes[0]], actor=SYSTEM)
    assert [result.outcome for result in results] == ["done", "done", "done", "unknown"]
    crate = Crate.objects.get()
    assert (crate.loans().count(), crate.sent_at) == (3, None)

    scan(borrower, codes[0])
    assert len(service.scan(borrower, [str(crate)], actor=SYSTEM)) == 2
    assert Crate.objects.get().sent_at is not None
    let_pass()
    service.scan(borrower, codes, actor=SYSTEM)
    assert set(Loan.objects.values_list("state", flat=True)) == {"received"}


def test_another_copy_of_the_title_may_be_shipped_and_the_scan_undone(loan, copy, lender):
    other = make_book(lender)
    mistake = scan(lender, other.barcode)
    assert take(loan).copy == other
    service.undo(mistake, actor=SYSTEM)
    assert (take(loan).state, loan.copy, loan.due_on, loan.crate) == ("requested", copy, None, None)
    assert set(Copy.objects.values_list("status", flat=True)) == {"available"}
    assert not Crate.objects.get().loans().exists()
    assert scan(lender, BARCODE).outcome == "done"


def test_undoing_takes_back_the_implied_steps_but_never_an_overtaken_one(loan, lender, borrower):
    shipping = scan(lender, BARCODE)
    lending = scan(borrower, BARCODE, intent=Intent.LEND)
    with pytest.raises(Refused, match="another has followed"):
        service.undo(shipping, actor=SYSTEM)
    service.undo(lending, actor=SYSTEM)
    assert history(take(loan)) == ["request", "ship", "undo"]
    assert loan.state == "shipped"


def test_an_uncollected_book_goes_home(loan, lender, borrower):
    take(loan, "ship", "receive")
    let_pass(days=6)
    assert scan(borrower, BARCODE).destination == lender


def test_a_branch_can_be_the_destination(copy, lender, borrower):
    branch = make_branch(borrower)
    loan = take(ask(branch, copy), "ship")
    assert scan(borrower, BARCODE).destination == branch
    assert (told(scan(branch, BARCODE)), take(loan).state) == ("To the hold shelf", "received")


def test_a_merged_librarys_book_goes_home_to_its_successor(loan, lender, borrower, third):
    take(loan, "ship", "lend")
    let_pass()
    Library.objects.filter(pk=lender.pk).update(status="merged", successor=third)
    assert scan(borrower, BARCODE).destination == third
    assert scan(third, BARCODE).event.step == "check_in"

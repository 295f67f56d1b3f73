from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from catalog.models import Copy
from consortium.core.access import Actor
from consortium.core.problems import Refused
from ill import portal
from ill.models import Loan, Policy
from ill.services import crates, deadlines, requests, steps
from tests.catalog.factories import make_copy
from tests.factories import SYSTEM, make_library, make_user
from tests.ill.factories import ask, history, let_pass, make_book, take

pytestmark = pytest.mark.usefixtures("at_noon")


def days_left(loan):
    return (loan.due_on - timezone.localdate()).days


def test_the_lender_is_one_with_the_book_on_its_shelf_that_has_lent_least(lender, borrower):
    idle, out = make_library("111004"), make_library("111005")
    make_book(out, status="on_loan")
    make_book(make_library("111006"), status="not_lendable")
    make_book(make_library("111007", status="suspended"))
    make_book(borrower)
    wanted = make_book(lender)
    make_book(idle)
    ask(borrower, make_copy(lender, title="토지"))
    proposed = requests.propose_lenders(borrower, wanted.record.group)
    assert [(each.library, each.free, each.balance) for each in proposed] == [
        (idle, 1, 0),
        (lender, 1, 1),
        (out, 0, 0),
    ]
    assert ask(borrower, wanted).lender == idle


def test_a_title_that_no_other_member_holds_is_refused(lender, copy):
    with pytest.raises(Refused, match="No other member"):
        ask(lender, copy)


def test_one_reader_cannot_ask_twice(loan, borrower, copy):
    with pytest.raises(Refused, match=loan.number):
        ask(borrower, copy, reader_reference="READER-77")


def test_the_wanted_volume_is_set_aside(lender, borrower):
    first, second = (make_book(lender, volume=volume) for volume in ("v.1", "제2권"))
    with pytest.raises(Refused, match="which volume"):
        ask(borrower, first)
    assert ask(borrower, first, volume="2").copy == second


def test_a_refusal_moves_the_request_on_until_no_lender_is_left(loan, third):
    make_book(third)
    following = take(loan, "refuse", reason="NotOnShelf").passed_to
    assert (loan.state, loan.reason) == ("unfilled", "NotOnShelf")
    assert (following.lender, following.reader_reference) == (third, "READER-77")
    assert take(following, "refuse").passed_to is None


@pytest.mark.parametrize(("taken", "limit"), [((), 4), (("accept",), 7)])
def test_silence_moves_the_request_on(loan, third, taken, limit):
    make_book(third)
    take(loan, *taken)
    let_pass(days=limit, minutes=-5)
    deadlines.keep_time_limits()
    assert take(loan).passed_to is None
    let_pass(minutes=10)
    deadlines.keep_time_limits()
    assert (take(loan).reason, loan.passed_to.lender) == ("NoAnswer", third)


def test_the_loan_period_runs_from_arrival_and_renews_as_often_as_the_settings_say(loan, outsider):
    Policy(loan_days=21, renewal_days=10).save()
    borrowing = Actor.for_user(outsider)
    take(loan, "ship")
    let_pass(days=2)
    assert days_left(take(loan, "receive", "lend", actor=borrowing)) == 21
    assert days_left(take(loan, "renew", actor=borrowing)) == 31
    with pytest.raises(Refused, match="all its renewals"):
        take(loan, "renew", actor=borrowing)
    assert days_left(take(loan, "extend")) == 41


def test_a_due_date_that_the_lender_names_stands(loan):
    take(loan, "ship", due_on=timezone.localdate() + timedelta(40))
    assert days_left(take(loan, "receive")) == 40


def test_a_late_loan_is_marked_once_and_a_recalled_one_is_not_renewed(loan):
    take(loan, "ship", "lend")
    let_pass(days=15)
    deadlines.keep_time_limits()
    deadlines.keep_time_limits()
    assert history(loan).count("mark_overdue") == 1
    with pytest.raises(Refused, match="recalled"):
        take(loan, "recall", "renew")
    assert not take(loan, "take_back").is_overdue


def test_a_lost_book_is_lost_in_the_catalog_until_that_is_undone(loan, copy):
    take(loan, "ship", "lend", "lose")
    assert (loan.state, Copy.objects.get().status) == ("lost", "lost")
    steps.undo(steps.last_event(loan), actor=SYSTEM)
    assert (take(loan).state, Copy.objects.get().status) == ("on_loan", "on_loan")


def test_each_library_takes_only_its_own_steps(loan, desk, outsider, third):
    with pytest.raises(Refused, match="other library"):
        take(loan, "ship", actor=Actor.for_user(outsider))
    with pytest.raises(PermissionDenied):
        take(loan, "ship", actor=Actor.for_user(make_user("stranger", third)))
    event = steps.last_event(take(loan, "ship", actor=Actor.for_user(desk)))
    assert (event.actor_name, event.place) == ("desk", loan.lender)
    with pytest.raises(Refused, match="cannot be undone from here"):
        steps.undo(event, actor=Actor.for_user(outsider))


def test_only_the_two_desks_and_staff_see_a_loan(loan, desk, outsider, staff, cataloguer, third):
    users = [desk, outsider, staff, cataloguer, make_user("stranger", third)]
    seen = [Loan.objects.visible_to(Actor.for_user(user)).exists() for user in users]
    assert seen == [True, True, True, False, False]


def test_the_readers_reference_and_notes_are_erased_after_the_set_time(loan):
    take(loan, "ship", "check_in", note="for Mr Kim")
    let_pass(days=29)
    deadlines.forget_readers()
    assert take(loan).reader_reference == "READER-77"
    let_pass(days=2)
    deadlines.forget_readers()
    kept = str([*Loan.objects.values(), *loan.events.values()])
    assert "READER-77" not in kept
    assert "Kim" not in kept

    take(loan, "note", note="Mr Kim has paid")
    deadlines.forget_readers()
    assert "Kim" not in str(list(loan.events.values()))


def test_the_pull_list_is_in_shelf_order(lender, borrower):
    shelf = [("어린이실", "813.8 권7"), ("자료실", "92 김1"), ("자료실", "813.6 박14")]
    for location, call_number in reversed(shelf):
        ask(
            borrower,
            make_copy(lender, title=call_number, location=location, call_number=call_number),
        )
    pulls = crates.pull_list(lender, actor=SYSTEM)
    assert [(loan.copy.location, loan.copy.call_number) for loan in pulls] == shelf


def test_the_status_page_counts_open_loans_in_words(loan):
    take(loan, "ship", "lend")
    gauge = next(portal._gauges())
    assert gauge.rows == [(loan.get_state_display(), 1)]
    assert gauge.values == {"on_loan": 1}

from itertools import product

import pytest

from consortium.core.problems import Refused
from ill.iso18626 import Action, Status
from ill.rules.routing import Intent, Sighting, Where, next_step
from ill.rules.transitions import (
    AWAY,
    CLOSED,
    TRANSITIONS,
    Mark,
    Side,
    Standing,
    State,
    Step,
    StepError,
    can,
    plan,
    step_for,
)


def reachable():
    found = {Standing(State.REQUESTED), Standing(State.REQUESTED, Mark.OUTSIDE_LENDER)}
    queue = list(found)
    while queue:
        standing = queue.pop()
        new = {row.applied_to(standing) for row in TRANSITIONS.values() if row.allows(standing)}
        queue += new - found
        found |= new
    return found


def test_every_state_is_reached_and_every_row_is_used():
    standings = reachable()
    assert {standing.state for standing in standings} == set(State)
    assert all(any(map(row.allows, standings)) for row in TRANSITIONS.values())


def test_a_book_that_is_away_can_always_be_checked_in_and_only_that_or_loss_closes_its_loan():
    away = [standing for standing in reachable() if standing.state in AWAY]
    assert away
    for standing in away:
        assert can(standing, Step.CHECK_IN, Side.LENDER)
        closing = {
            row.instead_of or row.step
            for row in TRANSITIONS.values()
            if row.allows(standing) and row.target in CLOSED
        }
        assert closing <= {Step.CHECK_IN, Step.LOSE}


def test_a_scan_left_to_itself_always_finds_a_step_that_the_table_allows():
    sides = {Where.LENDER: Side.LENDER, Where.ELSEWHERE: Side.ELSEWHERE}
    for standing, where, stale in product(reachable(), Where, [False, True]):
        step = next_step(Sighting(standing=standing, where=where, stale=stale))
        assert step is None or can(standing, step, sides.get(where, Side.BORROWER))


@pytest.mark.parametrize(
    ("state", "step", "side", "steps"),
    [
        ("shipped", "lend", Side.BORROWER, "receive lend"),
        ("on_loan", "send_back", Side.ELSEWHERE, "take_back send_back"),
        ("shipped", "check_in", Side.LENDER, "receive send_back check_in"),
        ("shipped", "cancel", Side.BORROWER, "call_off"),
    ],
)
def test_a_step_brings_those_that_it_implies(state, step, side, steps):
    assert [row.step for row in plan(Standing(State(state)), Step(step), side)] == steps.split()


@pytest.mark.parametrize(
    ("standing", "step", "side", "cause"),
    [
        (Standing(State.ON_LOAN), Step.CANCEL, Side.LENDER, "stays on loan"),
        (Standing(State.REQUESTED), Step.SHIP, Side.BORROWER, "other library"),
        (Standing(State.COMPLETED), Step.RECEIVE, Side.BORROWER, "closed"),
        (Standing(State.ON_LOAN, Mark.RECALLED), Step.RENEW, Side.BORROWER, "recalled"),
        (Standing(State.SHIPPED, Mark.CALLED_OFF), Step.LEND, Side.BORROWER, "must go home"),
    ],
)
def test_a_refused_step_says_why(standing, step, side, cause):
    with pytest.raises(StepError, match=cause):
        plan(standing, step, side)


def test_a_third_library_cannot_lend():
    sighting = Sighting(standing=Standing(State.SHIPPED), where=Where.ELSEWHERE, intent=Intent.LEND)
    with pytest.raises(Refused, match="Only the borrowing library"):
        next_step(sighting)


def test_words_on_the_wire_name_their_steps():
    assert {code.value: step_for(code) for code in [*Status, *Action] if step_for(code)} == {
        "ExpectToSupply": "accept",
        "WillSupply": "accept",
        "Loaned": "ship",
        "Overdue": "mark_overdue",
        "Recalled": "recall",
        "RetryPossible": "refuse",
        "Unfilled": "refuse",
        "LoanCompleted": "check_in",
        "CompletedWithoutReturn": "lose",
        "StatusRequest": "ask_status",
        "Received": "receive",
        "Cancel": "cancel",
        "Renew": "renew",
        "ShippedReturn": "send_back",
        "Notification": "note",
        "Lost": "lose",
    }

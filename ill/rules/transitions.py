"""The one table of a loan's transitions, which pages, the desk, the API and messages all follow.

A loan is one request to one lender. When that lender refuses, the request goes on as a new loan.
"""

from dataclasses import dataclass
from enum import Flag, StrEnum, auto
from typing import NamedTuple

from consortium.core.problems import Message, Refused, gettext_noop
from ill.iso18626 import Action, Status


class State(StrEnum):
    REQUESTED = "requested"
    ACCEPTED = "accepted"
    SHIPPED = "shipped"
    RECEIVED = "received"
    ON_LOAN = "on_loan"
    RETURNED = "returned"
    RETURNING = "returning"
    COMPLETED = "completed"
    UNFILLED = "unfilled"
    CANCELLED = "cancelled"
    LOST = "lost"


WAITING = frozenset({State.REQUESTED, State.ACCEPTED})
IN_TRANSIT = frozenset({State.SHIPPED, State.RETURNING})
BORROWED = frozenset({State.RECEIVED, State.ON_LOAN})
AWAY = IN_TRANSIT | BORROWED | {State.RETURNED}
CLOSED = frozenset(State) - WAITING - AWAY


class Step(StrEnum):
    REQUEST = "request"
    ACCEPT = "accept"
    REFUSE = "refuse"
    EXPIRE = "expire"
    CANCEL = "cancel"
    ASK_CANCEL = "ask_cancel"
    GRANT_CANCEL = "grant_cancel"
    DENY_CANCEL = "deny_cancel"
    CALL_OFF = "call_off"
    SHIP = "ship"
    SHIP_UNWANTED = "ship_unwanted"
    FORWARD = "forward"
    RECEIVE = "receive"
    LEND = "lend"
    TAKE_BACK = "take_back"
    SEND_BACK = "send_back"
    CHECK_IN = "check_in"
    CHECK_IN_CANCELLED = "check_in_cancelled"
    RENEW = "renew"
    ASK_RENEWAL = "ask_renewal"
    EXTEND = "extend"
    DENY_RENEWAL = "deny_renewal"
    RECALL = "recall"
    MARK_OVERDUE = "mark_overdue"
    LOSE = "lose"
    NOTE = "note"
    ASK_STATUS = "ask_status"
    UNDO = "undo"


class Side(Flag):
    """Who takes a step."""

    LENDER = auto()
    BORROWER = auto()
    ELSEWHERE = auto()
    """The desk of a third library, which the book has reached."""
    CLOCK = auto()
    EITHER = LENDER | BORROWER


class Mark(Flag):
    """What is true of a loan beside its state."""

    NONE = 0
    OVERDUE = auto()
    RECALLED = auto()
    CALLED_OFF = auto()
    """Cancelled after shipping: the loan stays open until the book is home."""
    CANCEL_ASKED = auto()
    RENEWAL_ASKED = auto()
    OUTSIDE_LENDER = auto()
    NOT_RENEWABLE = auto()


class Standing(NamedTuple):
    state: State
    marks: Mark = Mark.NONE


@dataclass(frozen=True)
class Transition:
    step: Step
    by: Side
    sources: frozenset[State] | set[State]
    target: State | None = None
    needs: Mark = Mark.NONE
    unless: Mark = Mark.NONE
    sets: Mark = Mark.NONE
    clears: Mark = Mark.NONE
    instead_of: Step | None = None
    """Taken when that step is asked for and its own row does not apply."""
    action: Action | None = None
    """What an outside lender is told."""
    status: Status | None = None
    """What an outside borrower is told."""
    undoable: bool = False

    def allows(self, standing: Standing) -> bool:
        state, marks = standing
        return state in self.sources and self.needs in marks and not self.unless & marks

    def applied_to(self, standing: Standing) -> Standing:
        return Standing(self.target or standing.state, standing.marks & ~self.clears | self.sets)


_LENDER, _BORROWER, _ELSEWHERE = Side.LENDER, Side.BORROWER, Side.ELSEWHERE
_OUT = BORROWED | {State.SHIPPED}
_QUESTIONS = Mark.CANCEL_ASKED | Mark.RENEWAL_ASKED
_CHASING = Mark.OVERDUE | Mark.RECALLED | _QUESTIONS

# fmt: off
_ROWS = (
    Transition(Step.ACCEPT, _LENDER, {State.REQUESTED}, State.ACCEPTED,
               status=Status.WILL_SUPPLY, undoable=True),
    Transition(Step.REFUSE, _LENDER, WAITING, State.UNFILLED,
               unless=Mark.CANCEL_ASKED, status=Status.UNFILLED),
    Transition(Step.EXPIRE, Side.CLOCK, WAITING, State.UNFILLED,
               unless=Mark.CANCEL_ASKED, action=Action.CANCEL, status=Status.UNFILLED),

    Transition(Step.CANCEL, _BORROWER, WAITING, State.CANCELLED, unless=Mark.OUTSIDE_LENDER),
    Transition(Step.ASK_CANCEL, _BORROWER, WAITING, instead_of=Step.CANCEL,
               needs=Mark.OUTSIDE_LENDER, unless=Mark.CANCEL_ASKED, sets=Mark.CANCEL_ASKED,
               action=Action.CANCEL),
    Transition(Step.GRANT_CANCEL, _LENDER | Side.CLOCK, WAITING, State.CANCELLED,
               instead_of=Step.REFUSE, needs=Mark.CANCEL_ASKED, clears=_QUESTIONS),
    Transition(Step.DENY_CANCEL, _LENDER, WAITING,
               needs=Mark.CANCEL_ASKED, clears=Mark.CANCEL_ASKED),
    Transition(Step.CALL_OFF, Side.EITHER, {State.SHIPPED, State.RECEIVED}, instead_of=Step.CANCEL,
               unless=Mark.CALLED_OFF, sets=Mark.CALLED_OFF, status=Status.RECALLED, undoable=True),

    Transition(Step.SHIP, _LENDER, WAITING, State.SHIPPED,
               unless=Mark.CANCEL_ASKED, status=Status.LOANED, undoable=True),
    # An outside lender's parcel may cross our cancellation in the post.
    Transition(Step.SHIP_UNWANTED, _LENDER, WAITING | {State.CANCELLED, State.UNFILLED},
               State.SHIPPED, instead_of=Step.SHIP,
               needs=Mark.OUTSIDE_LENDER, sets=Mark.CALLED_OFF, clears=_QUESTIONS),
    Transition(Step.FORWARD, Side.EITHER | _ELSEWHERE, IN_TRANSIT, undoable=True),
    Transition(Step.RECEIVE, _BORROWER, {State.SHIPPED}, State.RECEIVED,
               action=Action.RECEIVED, undoable=True),
    Transition(Step.LEND, _BORROWER, {State.RECEIVED}, State.ON_LOAN,
               unless=Mark.CALLED_OFF | Mark.RECALLED, undoable=True),
    Transition(Step.TAKE_BACK, _BORROWER, {State.ON_LOAN}, State.RETURNED,
               clears=_CHASING, undoable=True),
    Transition(Step.SEND_BACK, _BORROWER | _ELSEWHERE, {State.RECEIVED, State.RETURNED},
               State.RETURNING, clears=_CHASING, action=Action.SHIPPED_RETURN, undoable=True),
    Transition(Step.CHECK_IN, _LENDER, {State.RETURNING}, State.COMPLETED,
               unless=Mark.CALLED_OFF, status=Status.LOAN_COMPLETED, undoable=True),
    Transition(Step.CHECK_IN_CANCELLED, _LENDER, {State.RETURNING}, State.CANCELLED,
               instead_of=Step.CHECK_IN, needs=Mark.CALLED_OFF, status=Status.LOAN_COMPLETED,
               undoable=True),

    Transition(Step.RENEW, _BORROWER, BORROWED, clears=Mark.OVERDUE, undoable=True,
               unless=Mark.OUTSIDE_LENDER | Mark.NOT_RENEWABLE | Mark.RECALLED | Mark.CALLED_OFF),
    Transition(Step.ASK_RENEWAL, _BORROWER, BORROWED, instead_of=Step.RENEW,
               needs=Mark.OUTSIDE_LENDER, sets=Mark.RENEWAL_ASKED, action=Action.RENEW,
               unless=Mark.RENEWAL_ASKED | Mark.RECALLED | Mark.CALLED_OFF),
    Transition(Step.EXTEND, _LENDER, _OUT, unless=Mark.CALLED_OFF, clears=_CHASING,
               status=Status.LOANED, undoable=True),
    Transition(Step.DENY_RENEWAL, _LENDER, BORROWED,
               needs=Mark.RENEWAL_ASKED, clears=Mark.RENEWAL_ASKED),
    Transition(Step.RECALL, _LENDER, _OUT, unless=Mark.RECALLED | Mark.CALLED_OFF,
               sets=Mark.RECALLED, status=Status.RECALLED, undoable=True),
    Transition(Step.MARK_OVERDUE, _LENDER | Side.CLOCK, _OUT,
               unless=Mark.OVERDUE, sets=Mark.OVERDUE, status=Status.OVERDUE),
    Transition(Step.LOSE, Side.EITHER, AWAY, State.LOST, clears=_CHASING,
               action=Action.LOST, status=Status.COMPLETED_WITHOUT_RETURN, undoable=True),
    Transition(Step.NOTE, Side.EITHER, frozenset(State), action=Action.NOTIFICATION),
    Transition(Step.ASK_STATUS, _BORROWER, WAITING | AWAY,
               needs=Mark.OUTSIDE_LENDER, action=Action.STATUS_REQUEST),
)
# fmt: on
TRANSITIONS = {row.step: row for row in _ROWS}

# Staff skip scans. Where a book turns up proves the steps that it must have taken to get there.
_SKIPPED = {
    State.SHIPPED: Step.RECEIVE,
    State.RECEIVED: Step.SEND_BACK,
    State.ON_LOAN: Step.TAKE_BACK,
    State.RETURNED: Step.SEND_BACK,
}
_PROVES_SKIPPED = {Step.LEND, Step.SEND_BACK, Step.CHECK_IN, Step.RENEW}
# An outside lender may never say that it has shipped.
_PROVES_SHIPPED = _PROVES_SKIPPED - {Step.RENEW} | {Step.RECEIVE, Step.RECALL, Step.MARK_OVERDUE}

_STATUSES = {
    State.REQUESTED: Status.REQUEST_RECEIVED,
    State.ACCEPTED: Status.WILL_SUPPLY,
    State.COMPLETED: Status.LOAN_COMPLETED,
    State.UNFILLED: Status.UNFILLED,
    State.CANCELLED: Status.CANCELLED,
    State.LOST: Status.COMPLETED_WITHOUT_RETURN,
}
_SYNONYMS = {
    Status.EXPECT_TO_SUPPLY: Status.WILL_SUPPLY,
    Status.RETRY_POSSIBLE: Status.UNFILLED,
}

_WHY_NOT = {
    Mark.CALLED_OFF: gettext_noop("This loan was cancelled, and the book must go home."),
    Mark.RECALLED: gettext_noop("The lender has recalled this book."),
    Mark.NOT_RENEWABLE: gettext_noop("This loan has used all its renewals. Ask the lender."),
    Mark.RENEWAL_ASKED: gettext_noop("The lender has yet to answer the request to renew."),
    Mark.CANCEL_ASKED: gettext_noop("The lender has yet to answer the request to cancel."),
}


class StepError(Refused):
    """The loan cannot take that step now, or not at this library's word."""


def plan(standing: Standing, step: Step, side: Side) -> list[Transition]:
    """The transitions that take `step`: any skipped ones that it implies, then its own."""
    rows = [row for row in _ROWS if step in (row.step, row.instead_of)]
    if not any(side & row.by for row in rows):
        raise StepError("That step is for the other library to take.")
    implied: list[Transition] = []
    reached = standing
    if (
        standing.state in WAITING
        and Mark.OUTSIDE_LENDER in standing.marks
        and step in _PROVES_SHIPPED
    ):
        implied = plan(standing, Step.SHIP, _LENDER)
        reached = implied[-1].applied_to(reached)
    while True:
        for row in rows:
            if side & row.by and row.allows(reached):
                return [*implied, row]
        if step not in _PROVES_SKIPPED or reached.state not in _SKIPPED:
            raise StepError(_why_not(standing, step))
        implied.append(TRANSITIONS[_SKIPPED[reached.state]])
        reached = implied[-1].applied_to(reached)


def can(standing: Standing, step: Step, side: Side) -> bool:
    try:
        plan(standing, step, side)
    except StepError:
        return False
    return True


def _why_not(standing: Standing, step: Step) -> Message:
    if standing.state in CLOSED:
        return Message("This loan is closed.")
    if step is Step.CANCEL and standing.state is State.ON_LOAN:
        return Message("The book is with a reader, so it stays on loan. The lender can recall it.")
    for row in _ROWS:
        if step in (row.step, row.instead_of):
            for mark, reason in _WHY_NOT.items():
                if mark & row.unless & standing.marks:
                    return Message(reason)
    return Message("The loan is not at a point where that can be done. See its history.")


def status_of(standing: Standing) -> Status:
    """The loan as a lender reports it."""
    if standing.state not in AWAY:
        return _STATUSES[standing.state]
    if standing.marks & (Mark.RECALLED | Mark.CALLED_OFF):
        return Status.RECALLED
    return Status.OVERDUE if Mark.OVERDUE in standing.marks else Status.LOANED


def step_for(code: Status | Action) -> Step | None:
    """The step that an outside lender's status or an outside borrower's action reports."""
    side = _LENDER if isinstance(code, Status) else _BORROWER
    code = _SYNONYMS.get(code, code) if isinstance(code, Status) else code
    rows = [row for row in _ROWS if side & row.by and code in (row.status, row.action)]
    # A row that stands in for another says the same words; the plain one is what they mean.
    rows.sort(key=lambda row: row.instead_of is not None)
    return (rows[0].instead_of or rows[0].step) if rows else None

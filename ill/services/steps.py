"""Taking a step from the table of transitions, with all that follows from it, and undoing one."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.utils import timezone

from catalog.models import Copy
from catalog.services import loan_facts
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import Library, Role
from ill.choices import COMMANDS, RefusalReason
from ill.models import Event, Loan, Policy, Scan
from ill.models.loans import MARK_FIELDS
from ill.rules import transitions
from ill.rules.transitions import AWAY, CLOSED, Mark, Side, Standing, State, Step, Transition
from ill.services import changes, crates, lookup, outbox, requests

#: The steps that someone takes with the book in hand.
HANDLING = frozenset({
    Step.SHIP, Step.FORWARD, Step.RECEIVE, Step.LEND, Step.TAKE_BACK, Step.SEND_BACK,
    Step.CHECK_IN, Step.CHECK_IN_CANCELLED,
})  # fmt: skip

_TIMES = {
    State.SHIPPED: "shipped_at",
    State.RECEIVED: "received_at",
    State.RETURNING: "sent_back_at",
}
_RESTORED = (
    *("state", "since", "closed_at", "due_on", "renewals", "filled"),
    *("lender", "copy", "barcode", "crate"),
    *_TIMES.values(),
    *MARK_FIELDS.values(),
)


@dataclass(frozen=True)
class Hand:
    """Who takes a step, and where. A partner and the clock have no place."""

    side: Side
    name: str = ""
    place: Library | None = None

    @property
    def is_partner(self) -> bool:
        return self.place is None and self.side is not Side.CLOCK


@dataclass(frozen=True)
class Details:
    note: str = ""
    reason: str = ""
    due_on: date | None = None
    copy: Copy | None = None


def locked(loan: Loan) -> Loan:
    """The loan as it is now, held until the transaction ends."""
    return Loan.objects.with_parties().select_for_update(of=["self"]).get(pk=loan.pk)


def available_steps(loan: Loan, actor: Actor) -> list[Step]:
    standing = _standing(loan, Policy.load())
    steps = map(Step, COMMANDS)
    return [step for step in steps if transitions.can(standing, step, _side(loan, step, actor))]


@transaction.atomic
def take_step(
    loan: Loan,
    step: Step,
    *,
    actor: Actor,
    note: str = "",
    reason: str = "",
    due_on: date | None = None,
    barcode: str = "",
) -> Loan:
    """Take a step at a person's word. `barcode` names another copy to ship."""
    loan = locked(loan)
    side = _side(loan, step, actor)
    if not side or step not in COMMANDS:
        raise PermissionDenied
    if step is Step.NOTE and not note:
        raise Refused("Write the note first.")
    if due_on and Side.LENDER not in loan.side_of(actor):
        raise Refused("Only the lender sets the due date.")
    if due_on and not timezone.localdate() <= due_on <= timezone.localdate() + timedelta(3650):
        raise Refused("The due date must be today or later, and within ten years.")
    if side is Side.EITHER:
        side = Side.BORROWER if Side.BORROWER in transitions.TRANSITIONS[step].by else Side.LENDER
    place = (loan.lender if side is Side.LENDER else None) or loan.borrower
    copy = None
    if barcode and step is Step.SHIP and loan.lender:
        copy = lookup.own_copy(loan.lender, barcode, expected=loan.copy)
    details = Details(note, reason, due_on if step is not Step.RENEW else None, copy)
    apply(loan, step, Hand(side, actor.name, place), details)
    return loan


def _side(loan: Loan, step: Step, actor: Actor) -> Side:
    side = loan.side_of(actor)
    # A partner may never report that its book is back, so the borrower may say so in its place.
    if side and step is Step.CHECK_IN and loan.lender_id is None and loan.state == State.RETURNING:
        return Side.LENDER
    return side


def _standing(loan: Loan, policy: Policy) -> Standing:
    state, marks = loan.standing
    spent = Mark.NOT_RENEWABLE if loan.renewals >= policy.renewals else Mark.NONE
    return Standing(state, marks | spent)


@transaction.atomic
def apply(loan: Loan, step: Step, hand: Hand, details: Details | None = None) -> Event:
    """Move a locked loan along, and record the step and those that it implies."""
    details, policy = details or Details(), Policy.load()
    rows = transitions.plan(_standing(loan, policy), step, hand.side)
    former_lender = loan.lender_id
    before = {name: _dump(loan, name) for name in _RESTORED}
    if step is Step.SHIP and loan.lender_id:
        _take_copy(loan, details.copy or loan.copy)
    for row in rows:
        implied = row is not rows[-1]
        _move(loan, row, implied=implied)
        _set_terms(loan, row, details, policy)
        event = Event(
            loan=loan, step=row.step, actor_name=hand.name[:200], place=hand.place, implied=implied
        )
        if not implied:
            event.note = details.note
            loan.erased = loan.erased and not event.note  # A late note is erased in its turn.
            event.before = before if row.undoable and hand.place else None
            if row.target or row.step is Step.FORWARD:
                event.crate = crates.repack(loan, hand.place)
        event.save()
        if loan.partner and not hand.is_partner:
            outbox.send_step(
                loan, row, event, delay=policy.undo_seconds if event.before or implied else 0
            )
    loan.save()
    changes.changed(loan, rows[-1].step, former_lender=former_lender)
    _follow_up(loan, rows[-1])
    return event


def _take_copy(loan: Loan, copy: Copy | None) -> None:
    if copy is None:
        raise Refused("No copy is set aside for this request. Give the barcode of the one to ship.")
    if copy.status not in requests.LENDABLE:
        raise Refused(
            "The catalog says that %(barcode)s is not for loan. Change its status first.",
            barcode=copy.barcode,
        )
    if copy.pk != loan.copy_id and not requests.claim_first(loan, [copy]):
        raise Refused("%(barcode)s is already on another loan.", barcode=copy.barcode)


def _move(loan: Loan, row: Transition, *, implied: bool) -> None:
    now = timezone.now()
    state, marks = row.applied_to(loan.standing)
    for mark, field in MARK_FIELDS.items():
        setattr(loan, field, mark in marks)
    if row.target:
        loan.state, loan.since = state.value, now
        loan.closed_at = now if state in CLOSED else None
        loan.filled = loan.filled or state in AWAY
        if state in _TIMES and not implied:
            setattr(loan, _TIMES[state], now)


def _set_terms(loan: Loan, row: Transition, details: Details, policy: Policy) -> None:
    today = timezone.localdate()
    due = None
    if row.target is State.SHIPPED:
        due = today + timedelta(policy.transit_days + policy.loan_days)
        loan.reason, loan.erased = "", False
    elif row.step in (Step.RENEW, Step.EXTEND):
        due = max(loan.due_on or today, today) + timedelta(policy.renewal_days)
        loan.renewals += 1
    elif row.step is Step.RECEIVE and loan.partner_id is None and _is_due_as_usual(loan, policy):
        due = today + timedelta(policy.loan_days)
    elif row.target is State.UNFILLED:
        silent = row.step is Step.EXPIRE
        loan.reason = RefusalReason.NO_ANSWER if silent else details.reason or RefusalReason.OTHER
    if due or row.step is Step.RECALL:
        # Only an outside lender can say when its book is due.
        loan.due_on = details.due_on or (due if loan.lender_id else None) or loan.due_on


def _is_due_as_usual(loan: Loan, policy: Policy) -> bool:
    """The loan period runs from arrival, unless the lender named a date of its own."""
    usual = timedelta(policy.transit_days + policy.loan_days)
    return loan.shipped_at is None or loan.due_on == timezone.localdate(loan.shipped_at) + usual


def _follow_up(loan: Loan, row: Transition) -> None:
    if row.target is State.UNFILLED:
        loan.passed_to = requests.pass_on(loan)
        loan.save(update_fields=["passed_to"])
    elif loan.copy and loan.filled and row.target:
        _tell_catalog(loan, loan.copy)


def _tell_catalog(loan: Loan, copy: Copy) -> None:
    if loan.state in AWAY:
        loan_facts.mark_away(copy, loan.number)
    elif loan.state == State.LOST:
        loan_facts.mark_lost(copy, loan.number)
    else:
        loan_facts.mark_home(copy, loan.number)


def last_event(loan: Loan) -> Event | None:
    """The latest step that still stands and changed the loan."""
    remarks = (Step.UNDO, Step.NOTE, Step.ASK_STATUS)
    return loan.events.filter(undone=False).exclude(step__in=remarks).last()


def can_undo(event: Event | None, actor: Actor) -> bool:
    if event is None or event.before is None or event.undone or event.place_id is None:
        return False
    return actor.can(Role.ILL_DESK, event.place_id)


@transaction.atomic
def undo(event: Event, *, actor: Actor) -> Loan:
    """Take back a mistaken step, with those that it implied. Only the latest can be."""
    loan = locked(event.loan)
    if event != last_event(loan):
        raise Refused("This step was undone already, or another has followed it.")
    if event.before is None or not can_undo(event, actor):
        raise Refused("This step cannot be undone from here.")
    previous = loan.events.filter(pk__lt=event.pk, implied=False).last()
    events = loan.events.filter(pk__gt=previous.pk if previous else 0, pk__lte=event.pk)
    outbox.withdraw(events)
    copy, former_lender = loan.copy, loan.lender_id
    for name in _RESTORED:
        field: Any = Loan._meta.get_field(name)
        setattr(loan, field.attname, field.to_python(event.before[name]))
    _save_restored(loan)
    if copy:
        _tell_catalog(loan, copy)
    changes.changed(loan, Step.UNDO, former_lender=former_lender)
    events.update(undone=True)
    Scan.objects.filter(event=event).update(outcome=Scan.Outcome.UNDONE)
    Event.objects.create(loan=loan, step=Step.UNDO, actor_name=actor.name[:200], place=event.place)
    return loan


def _save_restored(loan: Loan) -> None:
    rivals = Loan.objects.filter(copy=loan.copy_id, closed_at=None).exclude(pk=loan.pk)
    if loan.copy_id and loan.state in AWAY:
        # The copy is not on the shelf after all, so a request that counted on it waits again.
        changes.change_all(rivals.filter(filled=False), "copy_taken", copy=None, barcode="")
    elif loan.copy_id and rivals.exists():
        loan.copy, loan.barcode = None, ""
    try:
        loan.save()
    except IntegrityError:
        raise Refused("The copy has since gone out on another loan.") from None


def _dump(loan: Loan, name: str) -> object:
    value = loan.serializable_value(name)
    return value.isoformat() if isinstance(value, date) else value

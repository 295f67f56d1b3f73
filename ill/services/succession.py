"""What becomes of the open loans and crates of a library that ends.

A loan with a partner keeps its member's name, by which the partner knows it. The desks send its
book to the successor all the same.
"""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from consortium.core import audit, events
from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.core.wording import say
from consortium.services import handover as handovers
from consortium.services.handover import Handover
from ill.choices import RefusalReason
from ill.models import Crate, Event, Loan
from ill.rules import transitions
from ill.rules.transitions import AWAY, WAITING, Side, State, Step
from ill.services import steps as loan_steps


def endings(handover: Handover) -> Iterator[handovers.Step]:
    """The requests that cannot go on. They end before any copy moves."""
    places, heir = handover.places, handover.heir
    waiting = Loan.objects.filter(state__in=sorted(WAITING))
    if heir:
        both = [*places, heir.pk]
        yield handovers.Step(
            "requests_cancelled",
            Message("Requests between the two that are cancelled, since the book is now their own"),
            waiting.involving(places).filter(lender__in=both, borrower__in=both),
            _cancel,
        )
        yield handovers.Step(
            "requests_refused",
            Message("Partners' requests that are refused"),
            waiting.filter(lender__in=places, borrower=None),
            _refuse,
        )
        return
    unwanted = Q(state__in=sorted(WAITING), cancel_asked=False) | Q(
        state__in=[State.SHIPPED, State.RECEIVED], called_off=False
    )
    yield handovers.Step(
        "requests_cancelled",
        Message("Its own requests that are cancelled. A book that was shipped goes home"),
        Loan.objects.filter(unwanted, borrower__in=places),
        _cancel,
    )
    yield handovers.Step(
        "requests_refused",
        Message("Requests to it that are refused, and passed on if another member has the book"),
        waiting.filter(lender__in=places),
        _refuse,
    )


def steps(handover: Handover) -> Iterator[handovers.Step]:
    places, heir = handover.places, handover.heir
    if heir is None:
        away = Loan.objects.filter(state__in=sorted(AWAY)).involving(places)
        says = Message("Loans that stay open until the book is home. Consortium staff see to them")
        yield handovers.Step("loans_open", says, away)
        return
    loans = Loan.objects.open().filter(partner=None)
    both = [*places, heir.pk]
    loans = loans.exclude(state__in=sorted(WAITING), lender__in=both, borrower__in=both)
    yield handovers.Step(
        "loans_out",
        Message("Open loans in which the successor becomes the lender"),
        loans.filter(lender__in=places),
        _move_loans,
        moves=True,
    )
    yield handovers.Step(
        "loans_in",
        Message("Open loans in which the successor becomes the borrower"),
        loans.filter(borrower__in=places),
        _move_loans,
        moves=True,
    )
    yield handovers.Step(
        "partner_loans",
        Message("Loans with partners that the successor finishes under the old name"),
        Loan.objects.open()
        .involving(places)
        .exclude(partner=None)
        .exclude(borrower=None, state__in=sorted(WAITING)),
    )
    on_the_road = Exists(Loan.objects.open().filter(crate=OuterRef("pk")))
    unsent = Q(sent_at=None) & (Q(origin__in=places) | Q(destination__in=places))
    yield handovers.Step(
        "crates",
        Message("Crates that are readdressed"),
        Crate.objects.filter(unsent | Q(on_the_road, destination__in=places)),
        _readdress,
    )


def follow_copies(handover: Handover, copy_ids: list[int], actor: Actor, **_signal: Any) -> None:
    loans = Loan.objects.filter(copy__in=copy_ids, closed_at=None, partner=None)
    _move_loans(handover, list(loans.order_by("pk")), actor)


def _move_loans(handover: Handover, loans: list[Loan], actor: Actor) -> None:
    heir = handover.heir
    assert heir
    for loan in map(loan_steps.locked, loans):
        told = {loan.lender_id, loan.borrower_id, heir.pk}
        if loan.lender_id in handover.places:
            loan.lender = heir
        if loan.borrower_id in handover.places:
            loan.borrower = heir
        if loan.copy:
            loan.barcode = loan.copy.barcode
        loan.save()
        loan.events.update(before=None)  # undoing a step would bring the old library back
        Event.objects.create(
            loan=loan, step=Step.NOTE, actor_name=actor.name[:200], place=heir, note=_why(handover)
        )
        taken = Message("Took over from %(name)s", name=handover.library.name)
        audit.record(actor, taken, loan, library=heir)
        events.write_by_library(
            events.Code.LOAN_CHANGED,
            [(pk, loan.pk) for pk in told],
            cause="merger",
            state=loan.state,
        )


def _cancel(handover: Handover, loans: list[Loan], actor: Actor) -> None:
    for loan in map(loan_steps.locked, loans):
        _end(handover, loan, Step.CANCEL, loan_steps.Hand(Side.BORROWER, actor.name, loan.borrower))
        audit.record(actor, Message("Cancelled"), loan, library=handover.library)


def _refuse(handover: Handover, loans: list[Loan], actor: Actor) -> None:
    for loan in map(loan_steps.locked, loans):
        _end(handover, loan, Step.REFUSE, loan_steps.Hand(Side.LENDER, actor.name, loan.lender))
        audit.record(actor, Message("Cancelled"), loan, library=handover.library)


def _end(handover: Handover, loan: Loan, step: Step, hand: loan_steps.Hand) -> None:
    """A desk may have moved the loan on since it was read."""
    if transitions.can(loan.standing, step, hand.side):
        details = loan_steps.Details(_why(handover), RefusalReason.OTHER)
        loan_steps.apply(loan, step, hand, details)


def _why(handover: Handover) -> str:
    return say(handover.library.why_not_member)


def _readdress(handover: Handover, crates: list[Crate], actor: Actor) -> None:
    heir = handover.heir
    assert heir
    for crate in crates:
        if crate.destination_id in handover.places:
            crate.destination = heir
        if crate.sent_at is None and crate.origin_id in handover.places:
            crate.origin = heir
        rivals = Crate.objects.exclude(pk=crate.pk).filter(
            origin=crate.origin, destination=crate.destination, partner=crate.partner, sent_at=None
        )
        if crate.sent_at is None and (crate.origin == crate.destination or rivals.exists()):
            crate.sent_at = timezone.now()  # a desk fills one crate for each destination
        crate.save()
        audit.record(actor, Message("Readdressed"), crate, library=heir)

"""Crates, and the list of books to pull for them."""

from typing import Any

from django.utils import timezone

from consortium.core.access import Actor
from consortium.models import Library, Role
from ill.models import Crate, Loan, Partner
from ill.rules.shelves import shelf_key
from ill.rules.transitions import IN_TRANSIT, WAITING, State


def destination_of(loan: Loan) -> Library | Partner:
    """Where a book in transit is bound."""
    party = loan.borrowing_party if loan.state == State.SHIPPED else loan.lending_party
    return party.heir if isinstance(party, Library) else party


def repack(loan: Loan, place: Library | None) -> Crate | None:
    """Take the book out of its crate and, if it travels on from this place, put it in the next."""
    if loan.crate_id:
        # A book that turns up elsewhere shows that its crate has left.
        unsent = Crate.objects.filter(pk=loan.crate_id, sent_at=None)
        unsent.exclude(origin=place).update(sent_at=timezone.now())
    loan.crate = None
    if place is not None and loan.state in IN_TRANSIT:
        bound = destination_of(loan)
        to: dict[str, Any] = {"partner" if isinstance(bound, Partner) else "destination": bound}
        loan.crate, _new = Crate.objects.get_or_create(origin=place, sent_at=None, **to)
    return loan.crate


def send_crate(crate: Crate, *, actor: Actor) -> None:
    """Close the crate. The next book for its destination starts another."""
    actor.require(Role.ILL_DESK, crate.origin)
    Crate.objects.filter(pk=crate.pk, sent_at=None).update(sent_at=timezone.now())
    crate.refresh_from_db()


def pull_list(library: Library, *, actor: Actor) -> list[Loan]:
    """The requests that wait at a library or branch, in shelf order."""
    actor.require(Role.ILL_DESK, library)
    shelves = [library.pk, *library.predecessors.values_list("pk", flat=True)]
    waiting = Loan.objects.filter(lender__in=shelves, state__in=sorted(WAITING))
    return sorted(waiting.with_parties().select_related("copy").order_by("pk"), key=_shelf_order)


def _shelf_order(loan: Loan) -> tuple[object, ...]:
    if loan.copy is None:
        return (True,)
    return False, loan.copy.location, shelf_key(loan.copy.call_number)

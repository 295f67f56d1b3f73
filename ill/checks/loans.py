"""An open loan is of its lender's book, and has its history."""

from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Q
from django.db.models.functions import Coalesce

from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message
from ill.models import Event, Loan
from ill.models.loans import LoanQuerySet
from ill.rules.transitions import AWAY, Step


@invariant("loan.no_copy")
def travelling_loans_name_their_copy(scope: Scope) -> Iterator[Breach]:
    blind = Loan.objects.filter(state__in=sorted(AWAY), lender__isnull=False, copy=None)
    for loan in _among(scope, blind):
        yield _breach(loan, Message("%(number)s has left without a copy.", number=loan.number))


@invariant("loan.foreign_copy")
def loans_are_of_the_lenders_copy(scope: Scope) -> Iterator[Breach]:
    lent = Loan.objects.open().filter(copy__isnull=False)
    strays = lent.alias(owner=Coalesce("lender__parent", "lender")).filter(
        Q(lender=None) | ~Q(owner=F("copy__library"))
    )
    for loan in _among(scope, strays):
        keeper = loan.lender.heir.institution if loan.lender else None
        if loan.partner_id and loan.copy and loan.copy.library == keeper:
            continue  # the partner knows it by the name of a library that has since been merged
        text = Message("The copy of %(number)s is not its lender's.", number=loan.number)
        yield _breach(loan, text)


@invariant("loan.no_history")
def loans_begin_with_their_request(scope: Scope) -> Iterator[Breach]:
    requests = Event.objects.filter(loan=OuterRef("pk"), step=Step.REQUEST)
    for loan in _among(scope, Loan.objects.open().filter(~Exists(requests))):
        text = Message("The history of %(number)s lacks its request.", number=loan.number)
        yield _breach(loan, text)


def _among(scope: Scope, loans: LoanQuerySet) -> Iterator[Loan]:
    return scope.narrow(loans, "lender", "borrower").iterator()


def _breach(loan: Loan, text: Message) -> Breach:
    return Breach(loan.lender_id or loan.borrower_id, loan, text)

"""The events of loans. They name no reader, and quote no note."""

from collections.abc import Iterable

from django.db.models import QuerySet

from consortium.core import events
from consortium.core.events import Code
from ill.models import Loan


def created(loans: Iterable[Loan]) -> None:
    events.write_by_library(Code.LOAN_CREATED, _to_parties(loans))


def changed(loan: Loan, cause: str, *, former_lender: int | None = None) -> None:
    """`cause` is a step, or what else happened. A lender that has lost the loan hears of it too."""
    told = _to_parties([loan])
    if former_lender:
        told.append((former_lender, loan.pk))
    events.write_by_library(Code.LOAN_CHANGED, told, cause=cause, state=loan.state)


def change_all(loans: QuerySet[Loan], cause: str, **fields: object) -> None:
    """Set fields of these loans, and say so."""
    if found := list(loans.select_for_update(of=["self"]).only("lender", "borrower")):
        Loan.objects.filter(pk__in=[loan.pk for loan in found]).update(**fields)
        events.write_by_library(Code.LOAN_CHANGED, _to_parties(found), cause=cause)


def _to_parties(loans: Iterable[Loan]) -> list[tuple[int, int]]:
    return [
        (library_id, loan.pk)
        for loan in loans
        for library_id in (loan.lender_id, loan.borrower_id)
        if library_id
    ]

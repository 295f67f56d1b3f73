"""A copy is away exactly when an open loan has it."""

from collections.abc import Iterator

from django.db.models import CharField, Exists, OuterRef, Value
from django.db.models.functions import Cast, Concat

from catalog.models import Copy
from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message
from ill.models import Loan
from ill.models.loans import LOAN_PREFIX
from ill.rules.transitions import AWAY


@invariant("copy.away_without_loan")
def copies_that_are_away_have_their_loan(scope: Scope) -> Iterator[Breach]:
    loans = Loan.objects.alias(named=Concat(Value(LOAN_PREFIX), Cast("pk", CharField())))
    own = loans.filter(copy=OuterRef("pk"), named=OuterRef("away_loan"), state__in=sorted(AWAY))
    stranded = Copy.objects.filter(~Exists(own), away_since__isnull=False)
    for copy in scope.narrow(stranded, "library", "branch").iterator():
        yield Breach(copy.library_id, copy, Message("It is away on a loan that does not have it."))


@invariant("copy.travelling_unmarked")
def copies_that_travel_are_away(scope: Scope) -> Iterator[Breach]:
    travelling = Loan.objects.filter(state__in=sorted(AWAY)).values("copy")
    unmarked = Copy.objects.filter(pk__in=travelling, away_since=None)
    for copy in scope.narrow(unmarked, "library", "branch").iterator():
        yield Breach(copy.library_id, copy, Message("A loan has it, but it is not marked as away."))

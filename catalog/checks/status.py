"""A copy's status follows from its facts."""

from collections.abc import Iterator

from django.db.models import Q

from catalog.models import Copy
from catalog.models.status import derived_status
from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message


@invariant("copy.stale_status")
def status_is_derived(scope: Scope) -> Iterator[Breach]:
    wrong = Copy.objects.filter(Q(member_status=None) | ~Q(status=derived_status()))
    for copy in scope.narrow(wrong, "library", "branch").iterator():
        message = Message("Its status does not follow from the library's word and its loans.")
        yield Breach(copy.library_id, copy, message)

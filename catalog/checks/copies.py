"""A copy, its record and its branch are one library's."""

from collections.abc import Iterator

from django.db.models import F, Q

from catalog.models import Copy
from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message


@invariant("copy.foreign_record")
def copies_belong_to_their_own_librarys_records(scope: Scope) -> Iterator[Breach]:
    strays = Copy.objects.filter(~Q(record__library=F("library")), record__isnull=False)
    for copy in scope.narrow(strays, "library", "branch").iterator():
        text = Message("%(barcode)s belongs to another library's record.", barcode=copy.barcode)
        yield Breach(copy.library_id, copy, text)


@invariant("copy.foreign_branch")
def copies_stand_in_their_own_librarys_branches(scope: Scope) -> Iterator[Breach]:
    misplaced = Q(branch__isnull=False) & (Q(branch__parent=None) | ~Q(branch__parent=F("library")))
    strays = Copy.objects.filter(misplaced | Q(library__parent__isnull=False))
    for copy in scope.narrow(strays, "library", "branch").iterator():
        text = Message(
            "%(barcode)s stands in a branch that is not its owner's.", barcode=copy.barcode
        )
        yield Breach(copy.library_id, copy, text)

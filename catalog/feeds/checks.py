"""This app's invariants, for `check_data`."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q

from catalog.feeds.models import Run
from catalog.feeds.services import succession
from catalog.models import Import
from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message
from consortium.models import Job
from consortium.services.handover import left_behind


@invariant("feed.run_stuck")
def a_run_under_way_has_its_work(scope: Scope) -> Iterator[Breach]:
    """Otherwise no later file of its feed would ever be taken."""
    own = Q(pk=OuterRef("source")) | Q(whole=OuterRef("source"))
    importing = Exists(Import.objects.filter(own, state=Import.State.IMPORTING))
    stuck = (
        (Q(state=Run.State.CHECKING) & ~Q(job__in=Job.objects.unfinished()))
        | (Q(state=Run.State.IMPORTING) & ~importing)
        | (Q(state=Run.State.WAITING) & ~Q(source__state=Import.State.PREVIEW))
    )
    for run in scope.narrow(Run.objects.filter(stuck), "feed__library").select_related("feed"):
        yield Breach(run.feed.library_id, run, Message("Its job or its import is gone."))


@invariant("feed.wrote_elsewhere")
def a_file_goes_only_to_its_listed_libraries(scope: Scope) -> Iterator[Breach]:
    parts = scope.narrow(Import.objects.filter(whole__isnull=False).exclude(sender=""))
    for pk, library, listed in parts.values_list("pk", "library", "whole__shared_with").iterator():
        if library not in (listed or ()):
            why = Message("Its feed was not allowed to write to this library.")
            yield Breach(library, Import.objects.get(pk=pk), why)


@invariant("succession.feed_left")
def nothing_is_left_behind(scope: Scope) -> Iterator[Breach]:
    yield from left_behind(scope, succession.steps)

"""Deriving stored records' columns and search words again: after an upgrade, or when asked."""

from collections import Counter
from typing import Any

from django.db import transaction
from django.db.models import Max

from catalog.models import Record
from catalog.storage import bulk, staleness
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.invariants import Scope
from consortium.core.problems import Message
from consortium.models import Job, Library

REINDEX_JOB = "catalog.reindex"
_AT_ONCE = 500


def start(library: Library | None = None, *, actor: Actor) -> Job:
    """Queue a job that goes through every record, or through those of one library."""
    actor.require_staff()
    params = {"library": library and library.institution.pk}
    return jobs.enqueue(REINDEX_JOB, _title(), actor=actor, params=params)


def follow_upgrade() -> None:
    """Queue a job for the records that other rules derived, if there are any."""
    if Record.objects.outdated().exists():
        params = {"only_outdated": True}
        jobs.enqueue(REINDEX_JOB, _title(), actor=Actor.system(), params=params, key=REINDEX_JOB)


def is_following_upgrade() -> bool:
    return Job.objects.unfinished().filter(key=REINDEX_JOB).exists()


def work(run: jobs.Run) -> dict[str, Any]:
    library = Library.objects.get(pk=pk) if (pk := run.params.get("library")) else None
    chosen = Scope.of(library).narrow(Record.objects.all())
    totals = Counter({"records": 0, "changed": 0, "unreadable": 0} | run.checkpoint)
    after = totals.pop("after", 0)
    last = chosen.aggregate(last=Max("pk"))["last"] or 0  # later ones are new, and so are right
    only_outdated = run.params.get("only_outdated")
    left = (chosen.outdated() if only_outdated else chosen).filter(pk__gt=after).count()
    total = totals["records"] + left
    while page := list(chosen.filter(pk__gt=after, pk__lte=last).order_by("pk")[:_AT_ONCE]):
        after = page[-1].pk
        read = {r.pk: r for r in page if r.is_outdated or not only_outdated}
        derived = staleness.derive_again(list(read.values()))  # slow, so done before the lock
        with transaction.atomic():
            bulk.lock_catalog()
            now = Record.objects.filter(pk__in=read)
            same = [record for record in now if record.version == read[record.pk].version]
            totals.update(
                records=len(read),
                changed=staleness.mend(same, derived),
                unreadable=len(read) - len(derived),
            )
            run.progress(totals["records"], total, checkpoint={**totals, "after": after})
    return dict(totals)


def _title() -> Message:
    return Message("Bringing the catalog's search index up to date")

"""What search finds is what the stored records say."""

from collections.abc import Iterator, Sequence

from django.db.models import Count

from catalog.indexing.query import Everything
from catalog.models import Record
from catalog.search import index
from catalog.services import reindexing
from catalog.storage import bulk, staleness
from consortium.core.invariants import Breach, Scope, caveat, invariant
from consortium.core.problems import Message
from consortium.models import Library

_AT_ONCE = 500


@invariant("index.missing")
def every_record_can_be_found(scope: Scope) -> Iterator[Breach]:
    unfound = Record.objects.exclude(pk__in=index.subquery(Everything()))
    for record in scope.narrow(unfound).defer("data").iterator():
        text = Message("Search cannot find “%(title)s”.", title=record.title[:100])
        yield Breach(record.library_id, record, text)


@invariant("index.stale")
def derived_values_follow_the_record(scope: Scope) -> Iterator[Breach]:
    records = scope.narrow(Record.objects.all()).iterator(_AT_ONCE)
    for some in bulk.batched(records, _AT_ONCE):
        for record, text in _differences(some):
            yield Breach(record.library_id, record, text)


@invariant("index.outdated")
def an_upgrade_reaches_every_record(scope: Scope) -> Iterator[Breach]:
    if reindexing.is_following_upgrade():
        return
    outdated = scope.narrow(Record.objects.outdated()).order_by("library")
    for pk, count in outdated.values_list("library").annotate(Count("pk")):
        text = Message(
            "Records that the last upgrade has not reached: %(count)s. Run `reindex_catalog`.",
            count=count,
        )
        yield Breach(pk, Library.objects.get(pk=pk), text)


@caveat
def records_wait_for_an_upgrade(scope: Scope) -> Iterator[Message]:
    if reindexing.is_following_upgrade() and (
        count := scope.narrow(Record.objects.outdated()).count()
    ):
        yield Message(
            "Records not compared with the search index, because a job is still bringing them "
            "up to date: %(count)s. `reindex_catalog` does that now.",
            count=count,
        )


def _differences(records: Sequence[Record]) -> Iterator[tuple[Record, Message]]:
    derived = staleness.derive_again(records)
    current = [record for record in records if not record.is_outdated]
    stale = {found.record.pk: found.names for found in staleness.differences(current, derived)}
    for record in records:
        title = record.title[:100]
        if record.pk not in derived:
            yield record, Message("The stored record of “%(title)s” cannot be read.", title=title)
        elif names := stale.get(record.pk):  # a missing entry has its own check
            text = Message(
                "What is shown and searched for “%(title)s” differs from its record: %(names)s.",
                title=title,
                names=", ".join(names),
            )
            yield record, text

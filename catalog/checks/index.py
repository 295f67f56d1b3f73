"""What search finds is what the stored records say."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from catalog.indexing.query import Everything
from catalog.indexing.tokens import placed_tokens
from catalog.models import Record, RecordIsbn, SearchEntry
from catalog.search import index
from catalog.storage import bulk
from catalog.storage.derive import derive
from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message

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


def _differences(records: Sequence[Record]) -> Iterator[tuple[Record, Message]]:
    tokens = dict(SearchEntry.objects.filter(record__in=records).values_list("record", "tokens"))
    isbns = defaultdict(set)
    for pk, *isbn in RecordIsbn.objects.filter(record__in=records).values_list(
        "record", "isbn", "of_set"
    ):
        isbns[pk].add(tuple(isbn))
    for record in records:
        title = record.title[:100]
        try:
            derived = derive(record.entry)
        except (ValueError, LookupError):
            yield record, Message("The stored record of “%(title)s” cannot be read.", title=title)
            continue
        stale = [name for name, value in derived.columns.items() if getattr(record, name) != value]
        wanted = placed_tokens(record.pk, record.library_id, derived.tokens)
        if tokens.get(record.pk, wanted) != wanted:  # a missing entry has its own check
            stale.append("tokens")
        own = {(isbn, False) for isbn in derived.isbns}
        if isbns[record.pk] != own | {(isbn, True) for isbn in derived.set_isbns}:
            stale.append("isbns")
        if stale:
            text = Message(
                "What is shown and searched for “%(title)s” differs from its record: %(names)s.",
                title=title,
                names=", ".join(stale),
            )
            yield record, text

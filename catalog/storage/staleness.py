"""Comparing what is stored beside records with what today's rules derive, and mending it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.db import connection
from django.utils import timezone

from catalog.indexing.tokens import placed_tokens
from catalog.models import Record, RecordIsbn, SearchEntry
from catalog.models.records import RULES_VERSION
from catalog.storage import bulk, records
from catalog.storage.derive import Derived, derive
from consortium.core import events

_SEEN_BY_NOBODY = frozenset(("title_key", "author_key", "match_key"))


class Difference(NamedTuple):
    record: Record
    derived: Derived
    columns: dict[str, Any]  # the right values of those that are wrong
    tokens: bool
    isbns: bool
    unindexed: bool

    @property
    def names(self) -> list[str]:
        return [*self.columns, *["tokens"] * self.tokens, *["isbns"] * self.isbns]


def derive_again(stored: Sequence[Record]) -> dict[int, Derived]:
    """By primary key. A record whose bytes cannot be read is left out."""
    found = {}
    for record in stored:
        try:
            found[record.pk] = derive(record.entry)
        except (ValueError, LookupError):
            continue
    return found


def differences(stored: Sequence[Record], wanted: Mapping[int, Derived]) -> Iterator[Difference]:
    tokens = dict(SearchEntry.objects.filter(record__in=stored).values_list("record", "tokens"))
    carried = RecordIsbn.objects.filter(record__in=stored).values_list("record", "isbn", "of_set")
    isbns = defaultdict(set)
    for pk, isbn, of_set in carried:
        isbns[pk].add((isbn, of_set))
    for record in stored:
        if (derived := wanted.get(record.pk)) is None:
            continue
        placed = placed_tokens(record.pk, record.library_id, derived.tokens)
        own = {(isbn, False) for isbn in derived.isbns}
        found = Difference(
            record,
            derived,
            columns={
                n: value for n, value in derived.columns.items() if getattr(record, n) != value
            },
            tokens=tokens.get(record.pk, placed) != placed,
            isbns=isbns[record.pk] != own | {(isbn, True) for isbn in derived.set_isbns},
            unindexed=record.pk not in tokens,
        )
        if found.names or found.unindexed:
            yield found


def mend(stored: Sequence[Record], wanted: Mapping[int, Derived]) -> int:
    """Write what differs, and count those records. Each keeps its version and its title.

    The caller holds a transaction and `bulk.lock_catalog`.
    """
    found = list(differences(stored, wanted))
    shown = [each.record for each in found if each.columns.keys() - _SEEN_BY_NOBODY]
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    bulk.update(Record, [(each.record.pk, each.columns) for each in found if each.columns])
    bulk.update(Record, [(record.pk, {"updated_at": now}) for record in shown])
    records.reindex([(each.record, each.derived) for each in found])
    outdated = [record.pk for record in stored if record.derived_by != RULES_VERSION]
    Record.objects.filter(pk__in=outdated).update(derived_by=RULES_VERSION)
    events.write_by_library(events.Code.RECORD_CHANGED, [(r.library_id, r.pk) for r in shown])
    return len(found)

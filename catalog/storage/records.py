"""The one place that writes records. Callers hold a transaction and `bulk.lock_catalog`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django.db import connection
from django.utils import timezone

from catalog.indexing.tokens import placed_tokens
from catalog.models import Record, RecordIsbn, SearchEntry
from catalog.models.records import RULES_VERSION
from catalog.signals import records_replacing
from catalog.storage import bulk
from catalog.storage.derive import Derived
from catalog.storage.grouping import Grouper, settle
from consortium.core import events
from consortium.core.access import Actor

ORIGIN = ("source", "identity", "fingerprint", "stated_copies")


class Content(NamedTuple):
    """A record to write, and the columns that say where it came from."""

    derived: Derived
    origin: Mapping[str, Any]


def create(library_pk: int, contents: Sequence[Content], import_pk: int | None = None) -> list[int]:
    """Store new records, and give their primary keys. Each origin has all of `ORIGIN`."""
    if not contents:
        return []
    pks = list(bulk.reserve_pks(Record, len(contents)))
    grouper = Grouper([content.derived for content in contents])
    common = {
        "library_id": library_pk,
        "first_import_id": import_pk,
        "pinned": False,
        "version": 1,
        "derived_by": RULES_VERSION,
        "updated_at": connection.ops.adapt_datetimefield_value(timezone.now()),
    }
    rows = [
        {**derived.columns, **origin, **common, "id": pk, "group_id": grouper.place(derived)}
        for pk, (derived, origin) in zip(pks, contents, strict=True)
    ]
    grouper.save()
    bulk.insert(Record, rows)
    _index([(pk, library_pk, c.derived) for pk, c in zip(pks, contents, strict=True)])
    events.write(events.Code.RECORD_CREATED, library_pk, pks)
    return pks


def replace(changes: Sequence[tuple[Record, Content]], *, actor: Actor) -> None:
    """Overwrite stored records, moving any that no longer fits its group."""
    if not changes:
        return
    records = [record for record, _ in changes]
    records_replacing.send(Record, records=records, actor=actor)
    restless = [(r, c.derived) for r, c in changes if not r.pinned and _matches_otherwise(r, c)]
    leaving = [record.pk for record, _ in restless]
    grouper = Grouper([derived for _, derived in restless], leaving)
    staying = Record.objects.filter(group__in=[r.group_id for r, _ in restless])
    occupied = set(staying.exclude(pk__in=leaving).values_list("group", flat=True))
    moves = []
    for record, derived in restless:
        old = record.group_id
        record.group_id = grouper.place(derived, None if old in occupied else old)
        occupied.add(record.group_id)
        moves.append((old, record.group_id))
    grouper.save()

    fields = {
        "group",
        "version",
        "derived_by",
        "updated_at",
        *ORIGIN,
        *changes[0][1].derived.columns,
    }
    for record, (derived, origin) in changes:
        vars(record).update(derived.columns, **origin)
        record.version += 1
        record.derived_by = RULES_VERSION
        record.updated_at = timezone.now()
    Record.objects.bulk_create(
        records, update_conflicts=True, unique_fields=["id"], update_fields=fields
    )
    reindex([(record, content.derived) for record, content in changes])
    settle([move for move in moves if move[0] != move[1]], grouper.new)
    events.write_by_library(events.Code.RECORD_CHANGED, [(r.library_id, r.pk) for r in records])


def reindex(changes: Sequence[tuple[Record, Derived]]) -> None:
    """Replace the ISBNs and search words of stored records."""
    records = [record for record, _ in changes]
    RecordIsbn.objects.filter(record__in=records).delete()
    SearchEntry.objects.filter(record__in=records).delete()
    _index([(record.pk, record.library_id, derived) for record, derived in changes])


def _matches_otherwise(record: Record, content: Content) -> bool:
    compared = ("title_key", "volume", "edition", "isbn", "match_key")
    return any(getattr(record, name) != content.derived.columns[name] for name in compared)


def _index(records: Sequence[tuple[int, int, Derived]]) -> None:
    isbns = [
        (pk, isbn, of_set)
        for pk, _, derived in records
        for of_set, found in ((False, derived.isbns), (True, derived.set_isbns))
        for isbn in found
    ]
    bulk.insert_values(RecordIsbn, ["record_id", "isbn", "of_set"], isbns)
    entries = [
        (pk, placed_tokens(pk, library_pk, derived.tokens)) for pk, library_pk, derived in records
    ]
    bulk.insert_values(SearchEntry, ["record_id", "tokens"], entries)

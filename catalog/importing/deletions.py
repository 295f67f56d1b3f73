"""Records that a file marks as deleted. They are not stored, and their copies are withdrawn."""

from collections.abc import Iterator, Sequence

from django.db.models import Q

from catalog.importing.items import Item
from catalog.importing.screening import Screen
from catalog.models import Copy, Record
from catalog.storage import bulk
from consortium.core.problems import Message
from consortium.models import Library

_AT_ONCE = 500


def copies_of(library: Library, deleted: Sequence[Item], screen: Screen) -> Iterator[list[int]]:
    """The keys of the copies that go with these records, some at a time.

    Ask once the whole file is read: a system that merges two records deletes one of them, and
    lists its copies under the other.
    """
    for some in bulk.batched(deleted, _AT_ONCE):
        identities = [item.deletion.identity for item in some if item.deletion]
        records = library.institution.records.filter(identity__in=identities).defer("data")
        stored = {record.identity: record for record in records}
        found = {pk for item in some for pk in _copies(library, item, stored, screen)}
        yield from bulk.batched(sorted(found), _AT_ONCE)


def _copies(library: Library, item: Item, stored: dict[str, Record], screen: Screen) -> list[int]:
    assert item.deletion
    identity, title_key, isbn, barcodes = item.deletion
    record = stored.get(identity)
    if record and title_key and title_key != record.title_key:
        # Suppliers number each file's records afresh, so a control number alone is no proof.
        same_isbn = isbn and isbn == record.isbn
        if not (same_isbn or record.copies.filter(barcode__in=barcodes).exists()):
            doubt = Message(
                "The deleted record has the control number of another title, “%(title)s”, whose "
                "copies are kept.",
                title=record.title[:100],
            )
            screen.warn(item.row, doubt)
            record = None
    if not (record or barcodes):
        return []
    # A copy that it names may have come from a table, or have moved to another record since.
    loose = Q(record=None) | Q(record__source=Record.Source.SHEET) | Q(record__title_key=title_key)
    held = Copy.objects.of_library(library).order_by().values_list("pk", "barcode")
    own = list(held.filter(record=record)) if record else []
    named = list(held.filter(loose, barcode__in=barcodes)) if barcodes else []
    was_live = screen.has_record(identity)
    return [
        pk
        for pk, barcode in own + named
        if (row := screen.barcodes.get(barcode)) is None or (was_live and row < item.row)
    ]

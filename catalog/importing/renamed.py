"""Barcodes that were corrected by hand, and that the library's own system may still list."""

from typing import NamedTuple

from catalog.importing.inherited import relabel
from catalog.importing.items import Issue, Item
from catalog.importing.screening import Screen
from catalog.models import Copy, Record
from catalog.storage import bulk
from consortium.core.problems import Message
from consortium.models import AuditEvent, Library


class _Renamed(NamedTuple):
    barcode: str
    title_key: str | None
    identity: str | None
    source: str | None


class FormerBarcodes:
    """Keeps a file from doubling a renamed copy unnoticed.

    A MARC record's correction is a hand edit like any other. A table's row cannot tell whether the
    old barcode has passed to a new copy of the title, so that is only pointed out.
    """

    def __init__(self, library: Library, *, replace_edits: bool) -> None:
        self._replace_edits = replace_edits
        self._renamed: dict[str, _Renamed] = {}  # by a former barcode that no copy has now
        copies = Copy.objects.filter(library=library).order_by()
        described = ("barcode", "record__title_key", "record__identity", "record__source")
        edited = copies.filter(edited_at__isnull=False).values_list("pk", *described)
        log = AuditEvent.objects.filter(
            object_type=Copy._meta.label_lower, changes__has_key="barcode"
        ).order_by("pk")
        for rows in bulk.batched(edited.iterator(), 5000):
            now = {str(pk): _Renamed._make(rest) for pk, *rest in rows}
            for pk, changes in log.filter(object_id__in=now).values_list("object_id", "changes"):
                if former := changes["barcode"][0]:
                    self._renamed[former] = now[pk]
        for barcodes in bulk.batched(list(self._renamed), 5000):
            for barcode in copies.filter(barcode__in=barcodes).values_list("barcode", flat=True):
                del self._renamed[barcode]

    def resolve(self, item: Item | Issue, screen: Screen) -> Item | Issue:
        if not self._renamed or isinstance(item, Issue):
            return item
        listed = {values["barcode"] for values in item.copies}
        for values in item.copies:
            old = values["barcode"]
            copy = self._renamed.get(old)
            if copy is None or copy.barcode in listed or copy.barcode in screen.barcodes:
                continue
            if self._keeps_correction(item, copy):
                listed.add(copy.barcode)
                values["barcode"] = copy.barcode
                relabel(item, old, copy.barcode)
                screen.warn(item.row, _kept(old, copy.barcode))
            elif not item.record or copy.title_key in (None, item.record.derived.edition.title_key):
                screen.warn(item.row, _doubled(old, copy.barcode))
        return item

    def _keeps_correction(self, item: Item, copy: _Renamed) -> bool:
        if self._replace_edits or item.cells or not item.record:
            return False
        return (copy.identity, copy.source) == (item.record.identity, Record.Source.HAND)


def _kept(old: str, new: str) -> Message:
    return Message(
        "The barcode %(old)s was corrected by hand to %(new)s, and is taken for that copy. Correct "
        "it in the library system too.",
        old=old,
        new=new,
    )


def _doubled(old: str, new: str) -> Message:
    return Message(
        "The barcode %(old)s was corrected by hand to %(new)s, but the file still lists it. It "
        "becomes another copy.",
        old=old,
        new=new,
    )

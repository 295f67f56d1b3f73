"""Taking an import back: restoring what it overwrote, and removing what it added."""

from collections.abc import Callable
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet

from catalog import marc
from catalog.models import Copy, Import, ImportChange, Record
from catalog.storage import bulk, records, removal
from catalog.storage.derive import derive
from consortium.core.access import Actor
from consortium.core.problems import Refused

_CHUNK = 500


def check_undoable(source: Import) -> None:
    """Refuse if anything has come to depend on the import."""
    changes = source.changes.all()
    added = Copy.objects.filter(first_import=source)
    written = Record.objects.filter(Q(first_import=source) | Q(pk__in=changes.values("record")))
    if edited := written.filter(source=Record.Source.HAND).first():
        raise Refused("The record “%(title)s” has been edited since this import.", title=edited)
    later = ImportChange.objects.exclude(source=source).filter(
        Q(record__first_import=source)
        | Q(copy__first_import=source)
        | Q(record__in=changes.values("record"), source__gt=source)
    )
    if change := later.first():
        raise Refused(
            "The import “%(name)s” builds on this one. Undo it first.", name=change.source
        )
    attached = Copy.objects.filter(record__first_import=source).exclude(first_import=source)
    if copy := attached.exclude(pk__in=changes.exclude(copy=None).values("copy")).first():
        raise Refused(
            "The copy %(barcode)s has since been added to one of this import's records.",
            barcode=copy.barcode,
        )
    removal.check(source.records.all(), added)


def undo(source: Import, actor: Actor, progress: Callable[[int, int], None]) -> None:
    """Each chunk leaves the catalog whole, so a stopped undoing simply starts again."""
    check_undoable(source)
    nothing = Record.objects.none(), Copy.objects.none()
    stages: list[tuple[QuerySet[Any], Callable[[Any], object]]] = [
        (source.changes.exclude(copy=None), _restore_copies),
        (source.changes.exclude(record=None), lambda some: _restore_records(some, actor)),
        (Copy.objects.filter(first_import=source), lambda some: removal.remove(nothing[0], some)),
        (source.records.all(), lambda some: removal.remove(some, nothing[1])),
        (
            Copy.objects.filter(last_import=source).exclude(first_import=source),
            lambda some: some.update(last_import=F("first_import")),
        ),
    ]
    done, total = 0, sum(rows.count() for rows, _ in stages)
    for rows, work in stages:
        while pks := list(rows.order_by("-pk").values_list("pk", flat=True)[:_CHUNK]):
            with transaction.atomic():
                bulk.lock_catalog()
                work(rows.model.objects.filter(pk__in=pks))
                progress(done := done + len(pks), total)


def _restore_copies(changes: QuerySet[ImportChange]) -> None:
    for change in changes.select_related("copy").order_by("-pk"):
        # What someone has changed again since is theirs, and stays.
        values = {
            name: value
            for name, value in change.before.items()
            if getattr(change.copy, name) == change.after[name]
        }
        if values.get("record_id") and not Record.objects.filter(pk=values["record_id"]).exists():
            values["record_id"] = None
        Copy.objects.filter(pk=change.copy_id or 0).update(**values)
    changes.delete()


def _restore_records(changes: QuerySet[ImportChange], actor: Actor) -> None:
    restored = {}
    for change in changes.select_related("record").order_by("-pk"):
        assert change.record
        origin = dict(change.before)
        entry = marc.load(change.data, origin.pop("encoding"), origin.pop("dialect"))
        rivals = Record.objects.filter(
            library=change.record.library_id, identity=origin["identity"]
        )
        if rivals.exclude(pk=change.record.pk).exists():
            del origin["identity"]
        restored[change.record.pk] = (change.record, records.Content(derive(entry), origin))
    records.replace(list(restored.values()), actor=actor)
    changes.delete()

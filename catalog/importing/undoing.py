"""Taking an import back. `docs/importing.md` states the rules."""

from collections.abc import Callable, Iterator
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from catalog.importing.inherited import refuse_if_handed_over
from catalog.importing.remnants import Remnants
from catalog.importing.undo_copies import CopyUndo
from catalog.importing.undo_records import RecordUndo
from catalog.models import Copy, Import, ImportChange, ImportRemnant
from catalog.storage import bulk, removal
from consortium.core.access import Actor
from consortium.core.problems import Refused

_CHUNK = 500


def check_undoable(source: Import) -> None:
    """Refuse what is better taken back first. Only a merger stops one that has begun."""
    refuse_if_handed_over(source)
    if source.undo_begun:
        return
    own = source.changes.filter(record=OuterRef("record"), pk__lt=OuterRef("pk"))
    later = ImportChange.objects.exclude(source=source).filter(
        Q(record__first_import=source) | Q(Exists(own), record__in=source.changes.values("record"))
    )
    if change := later.first():
        raise Refused(
            "The import “%(name)s” builds on this one. Undo it first.", name=change.source
        )
    removal.check(source.records.all(), Copy.objects.filter(first_import=source))


def undo(source: Import, actor: Actor, progress: Callable[[int, int], None]) -> None:
    """Each chunk leaves the catalog whole, so a stopped undoing simply starts again."""
    remnants = Remnants(source)
    copies, records = CopyUndo(source, remnants), RecordUndo(source, remnants, actor)
    while copies.folded().exists():
        with transaction.atomic():
            bulk.lock_catalog()
            copies.unfold(at_most=1)
            progress(0, 0)
    added = Copy.objects.filter(first_import=source)
    stages: list[tuple[QuerySet[Any], Callable[[list[int]], object]]] = [
        (source.changes.exclude(copy=None), copies.take_back_changes),
        (remnants.without(added, ImportRemnant.Kind.COPY), copies.take_back),
        (source.changes.exclude(record=None), records.restore),
        (remnants.without(source.records.all(), ImportRemnant.Kind.RECORD), records.remove),
        (_listed_without_a_note(source), _forget_listing),
    ]
    done, total = 0, sum(rows.count() for rows, _ in stages)
    for rows, work in stages:
        for pks in _chunks(rows):
            with transaction.atomic():
                bulk.lock_catalog()
                work(pks)
                done += len(pks)
                progress(done, max(done, total))
    source.changes.filter(records__isnull=False).delete()


def _chunks(rows: QuerySet[Any]) -> Iterator[list[int]]:
    """Their keys, until no row is left: another undoing may hand some on meanwhile."""
    keys = rows.order_by("-pk").values_list("pk", flat=True)
    while pks := list(keys[:_CHUNK]):
        while pks:
            yield pks
            pks = list(keys.filter(pk__lt=pks[-1])[:_CHUNK])


def _listed_without_a_note(source: Import) -> QuerySet[Copy]:
    """Earlier releases kept no note of the import that had listed a copy before."""
    listed = Copy.objects.filter(last_import=source).exclude(first_import=source)
    inherited = source.remnants.filter(cause=ImportRemnant.Cause.INHERITED)
    return listed.exclude(pk__in=inherited.filter(kind=ImportRemnant.Kind.COPY).values("object_id"))


def _forget_listing(pks: list[int]) -> None:
    Copy.objects.filter(pk__in=pks).write(last_import=F("first_import"))

"""Undoing what an import did to records. Callers hold a transaction and the catalog's lock."""

from collections.abc import Sequence

from django.db.models import Q

from catalog import marc
from catalog.importing.remnants import Cause, Remnants
from catalog.models import Copy, Import, ImportChange, Record
from catalog.storage import records
from catalog.storage.derive import derive
from consortium.core.access import Actor
from consortium.core.problems import Message


class _Claims:
    """For each record that an import wrote, the first later import that needs it as it is."""

    def __init__(self, source: Import) -> None:
        owner = source.library.institution
        self._source = source
        self._imports = Import.objects.filter(Q(library=owner) | Q(library__parent=owner))
        self._undone: set[int] | None = None
        self._written: dict[int | None, int] = {}  # by record: the change that wrote it, or 0
        self._heirs: dict[int, int] = {}
        self._read = 0

    def heirs(self, pks: Sequence[int]) -> dict[int, Import]:
        """Reads only the notes that are new since the last chunk, unless an undoing interferes."""
        undone = set(self._imports.filter(undo_begun=True).values_list("pk", flat=True))
        if undone != self._undone or not self._written.keys() >= set(pks):
            self._undone, self._heirs, self._read = undone, {}, 0
            self._written = dict(self._source.changes.values_list("record", "pk"))
            self._written |= dict.fromkeys(self._source.records.values_list("pk", flat=True), 0)
        standing = self._imports.exclude(pk__in=[self._source.pk, *undone])
        notes = ImportChange.objects.filter(
            source__in=standing, pk__gt=self._read, copies__isnull=True
        )
        columns = ("pk", "source", "record", "records", "before__record_id", "after__record_id")
        for pk, source, changed, listed, *held in (
            notes.order_by("pk").values_list(*columns).iterator(200)
        ):
            self._read = pk
            # Undoing the move of a copy needs the record to exist, but not as it is.
            needed = [record for record in held if self._written.get(record) == 0]
            for record in filter(None, (changed, *(listed or ()), *needed)):
                if self._written.get(record, pk) < pk:
                    self._heirs.setdefault(record, source)
        imports = standing.in_bulk({self._heirs[pk] for pk in pks if pk in self._heirs})
        return {pk: imports[self._heirs[pk]] for pk in pks if pk in self._heirs}


class RecordUndo:
    def __init__(self, source: Import, remnants: Remnants, actor: Actor) -> None:
        self._source, self._remnants, self._actor = source, remnants, actor
        self._owner = source.library.institution.pk
        self._claims = _Claims(source)

    def restore(self, change_pks: Sequence[int]) -> None:
        """Bring back the records that the import overwrote."""
        changes = self._source.changes.filter(pk__in=change_pks)
        found = list(changes.select_related("record").order_by("-pk"))
        heirs = self._claims.heirs([change.record_id or 0 for change in found])
        restored = {}
        for change in found:
            record = change.record
            assert record
            if record.library_id != self._owner:
                self._keep_foreign(record)
            elif heir := heirs.get(record.pk):
                self._remnants.hand_on(record, heir)
                changes.filter(pk=change.pk).update(source=heir)
            elif record.source == Record.Source.HAND:
                self._remnants.keep_edited(record)
            else:
                restored[record.pk] = (record, _content_before(change, record))
        records.replace(list(restored.values()), actor=self._actor)
        changes.delete()
        self._remnants.save()

    def remove(self, pks: Sequence[int]) -> None:
        """Delete the records that the import added, unless they are still needed."""
        added = list(self._source.records.select_for_update().filter(pk__in=pks).defer("data"))
        heirs = self._heirs_of_copies(pks) | self._claims.heirs([record.pk for record in added])
        held = dict(Copy.objects.filter(record__in=pks).values_list("record", "barcode"))
        unwanted = []
        for record in added:
            if record.library_id != self._owner:
                self._keep_foreign(record)
            elif heir := heirs.get(record.pk):
                self._remnants.hand_on(record, heir)
                Record.objects.filter(pk=record.pk).update(first_import=heir)
            elif record.source == Record.Source.HAND:
                self._remnants.keep_edited(record)
            elif barcode := held.get(record.pk):
                reason = Message(
                    "The copy %(barcode)s still belongs to this record.", barcode=barcode
                )
                self._remnants.keep(record, Cause.IN_USE, reason)
            else:
                unwanted.append(record)
        self._remnants.remove_or_keep(unwanted)
        self._remnants.save()

    def _heirs_of_copies(self, pks: Sequence[int]) -> dict[int, Import]:
        """A record goes with a copy that a later import has added to it, or has inherited."""
        copies = Copy.objects.filter(record__in=pks, first_import__gt=self._source.pk).exclude(
            first_import__state=Import.State.UNDONE
        )
        pairs = dict(copies.values_list("record", "first_import"))
        imports = Import.objects.in_bulk(set(pairs.values()))
        return {record: imports[heir] for record, heir in pairs.items()}

    def _keep_foreign(self, record: Record) -> None:
        self._remnants.keep(record, Cause.IN_USE, Message("It is another library's now."))


def _content_before(change: ImportChange, record: Record) -> records.Content:
    origin = dict(change.before)
    entry = marc.load(change.data, origin.pop("encoding"), origin.pop("dialect"))
    rivals = Record.objects.filter(library=record.library_id, identity=origin["identity"])
    if rivals.exclude(pk=record.pk).exists():
        del origin["identity"]
    return records.Content(derive(entry), origin)

"""An import's notes on the stored copies that it touches, from which it can be undone."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from catalog.models import Copy, Import, ImportChange
from catalog.storage import copies
from catalog.storage.copies import Word
from consortium.core import events

#: What a `Journal` must be told of each stored copy, beside the fields that change.
NEEDED = ("id", "library_id", "branch_id", "last_import_id", *copies.WORD_COLUMNS)

#: The fields that a file gives, and in which a hand edit can be kept against it.
_EDITABLE = frozenset(
    (
        *("branch_id", "call_number", "location", "volume", "copy_number", "item_type"),
        *("price", "donor", "note", "part_count", "part_names", "already_tagged"),
    )
)

_Marks = tuple[int | None, Word]  # a copy's last import, and the member's word


class Journal:
    """Notes what one chunk says of stored copies, and gives them its word and its name.

    Copies that do not change share a note, or a weekly export would add a row for each.
    """

    def __init__(self, source: Import) -> None:
        self._source, self._as_of = source, source.moment.isoformat()
        self._changes: list[ImportChange] = []
        self._changed: list[tuple[int, int]] = []
        self._unchanged: defaultdict[tuple[_Marks, _Marks], list[int]] = defaultdict(list)
        self._said: defaultdict[tuple[Word | None, bool], list[int]] = defaultdict(list)

    def note(
        self, stored: Mapping[str, Any], status: str, fields: Mapping[str, Any], *, listed: bool
    ) -> None:
        """`status` is empty if the file gives none. `fields` are the other values that differ."""
        pk, source = stored["id"], self._source.pk
        old = stored["last_import_id"], copies.word_of(stored)
        as_missing = None if listed or is_withdrawn_on_purpose(stored) else True
        word = (status, source, self._as_of, as_missing) if status else None
        new = source if listed else old[0], word or old[1]
        self._said[word, listed].append(pk)
        if not fields and status in ("", stored["member_status"]):
            self._unchanged[old, new].append(pk)
            return
        before, after = _named(old) | {n: stored[n] for n in fields}, {**_named(new), **fields}
        self._changes.append(ImportChange(source_id=source, copy_id=pk, before=before, after=after))
        if fields.keys() <= {"edited_fields"} and status in ("", stored["member_status"]):
            return
        for branch in (stored["branch_id"], fields.get("branch_id", stored["branch_id"])):
            self._changed.append((branch or stored["library_id"], pk))

    def write(self) -> None:
        source = self._source.pk
        shared = [
            ImportChange(source_id=source, copies=pks, before=_named(old), after=_named(new))
            for (old, new), pks in self._unchanged.items()
        ]
        ImportChange.objects.bulk_create([*self._changes, *shared])
        for (word, listed), pks in self._said.items():
            copies.write(pks, {"word": word} | ({"last_import_id": source} if listed else {}))
        events.write_by_library(events.Code.COPY_CHANGED, self._changed)


def is_withdrawn_on_purpose(stored: Mapping[str, Any]) -> bool:
    """A person or a file's status word withdrew it, and not just its absence from an export."""
    return stored["member_status"] == Copy.Status.WITHDRAWN and not stored["withdrawn_as_missing"]


def _named(marks: _Marks) -> dict[str, Any]:
    return {"last_import_id": marks[0], "word": marks[1]}


def note_hand_edit(copy: Copy, names: Collection[str]) -> None:
    """No undoing touches these fields now, even if they come to hold what an import wrote."""
    if marked := _EDITABLE.intersection(names):
        copy.edited_fields = sorted(marked.union(copy.edited_fields or ()))
        Copy.objects.filter(pk=copy.pk).write(edited_fields=copy.edited_fields)
    for change in ImportChange.objects.filter(copy=copy):
        if edited := change.before.keys() & names:
            change.edited = sorted(edited.union(change.edited or ()))
            change.save(update_fields=["edited"])


def unfold(shared: Iterable[ImportChange]) -> None:
    """Give each copy of these shared notes one of its own."""
    for note in shared:
        ImportChange.objects.bulk_create(
            ImportChange(
                source_id=note.source_id,
                copy_id=pk,
                before=note.before,
                after=note.after,
                origin=note.pk,
            )
            for pk in Copy.objects.filter(pk__in=note.copies).values_list("pk", flat=True)
        )
        note.delete()

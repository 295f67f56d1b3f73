"""Undoing what an import did to copies. Callers hold a transaction and the catalog's lock."""

import json
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from django.db.models import Q, QuerySet

from catalog.importing import journal
from catalog.importing.remnants import Cause, Remnants
from catalog.models import Copy, Import, ImportChange
from catalog.storage import bulk, copies
from consortium.core import events
from consortium.core.problems import Message

_UNANNOUNCED = frozenset(("word", "last_import_id", "edited_fields"))


class CopyUndo:
    def __init__(self, source: Import, remnants: Remnants) -> None:
        self._source, self._remnants = source, remnants
        self._owner = source.library.institution.pk
        self._imports = Import.objects.filter(
            Q(library=self._owner) | Q(library__parent=self._owner)
        )
        self._known: dict[int, Import] = {}

    def folded(self) -> QuerySet[ImportChange]:
        """The shared notes of this import, and of those that came next to its copies."""
        pk = self._source.pk
        return ImportChange.objects.filter(
            Q(source=pk) | Q(before__last_import_id=pk) | Q(before__word__1=pk),
            source__in=self._imports,
            copies__isnull=False,
        )

    def unfold(self, at_most: int | None = None) -> None:
        journal.unfold(self.folded()[:at_most])

    def take_back_changes(self, change_pks: Sequence[int]) -> None:
        changes = ImportChange.objects.filter(pk__in=change_pks)
        self.take_back([pk for pk in changes.values_list("copy", flat=True) if pk])

    def take_back(self, pks: Sequence[int]) -> None:
        """Hand each copy on to a later import, or else restore or delete it."""
        self.unfold()
        self._known = {}
        # Locked first, so that a label or a loan either is seen below or comes too late.
        held = list(Copy.objects.select_for_update().filter(pk__in=pks))
        history: defaultdict[int | None, list[ImportChange]] = defaultdict(list)
        for change in sorted(ImportChange.objects.filter(copy__in=pks), key=attrgetter("turn")):
            history[change.copy_id].append(change)
        restored, unwanted = {}, []
        heirs: defaultdict[int, list[int]] = defaultdict(list)
        for copy in held:
            is_added = copy.first_import_id == self._source.pk
            own = [change for change in history[copy.pk] if change.source_id == self._source.pk]
            since = own[-1].turn if own else 0
            following = next((c for c in history[copy.pk] if c.turn > since), None)
            if not (own or is_added):
                continue
            if copy.library_id != self._owner:
                self._remnants.keep(copy, Cause.IN_USE, Message("It is another library's now."))
            elif following := following or self._unnoted_listing(copy, own):
                _bequeath(own, following)
                self._remnants.hand_on(copy, self._import(following.source_id))
                heirs[following.source_id] += [copy.pk] if is_added else []
            else:
                restored[copy] = self._earlier_values(copy, own)
                if is_added and copy.edited_at:
                    self._remnants.keep_edited(copy)
                elif is_added:
                    unwanted.append(copy)
        self._source.changes.filter(copy__in=pks).delete()
        for heir, inherited in heirs.items():
            copies.write(inherited, {"first_import_id": heir})
        _restore(restored)
        self._remnants.remove_or_keep(unwanted)
        self._remnants.save()

    def _import(self, pk: int) -> Import:
        if pk not in self._known:
            self._known[pk] = Import.objects.get(pk=pk)
        return self._known[pk]

    def _unnoted_listing(self, copy: Copy, own: Sequence[ImportChange]) -> ImportChange | None:
        """A note for a later import that ran under a release which noted only changes."""
        last = copy.last_import_id
        if not last or last <= self._source.pk or any("last_import_id" in c.after for c in own):
            return None
        if self._import(last).undo_begun:
            return None
        return ImportChange(source_id=last, copy=copy, before={})

    def _earlier_values(self, copy: Copy, own: Sequence[ImportChange]) -> dict[str, Any]:
        """What the changes overwrote. What someone has changed again since is theirs, and stays."""
        now = vars(copy) | {"word": list(copies.word_of(vars(copy)))}
        values: dict[str, Any] = {}
        kept = set()
        for change in reversed(own):
            for name, old in change.before.items():
                new = change.after[name]
                if name == "edited_fields":
                    values[name] = sorted({*((now | values)[name] or ()), *old})
                elif (now | values)[name] == new and name not in (change.edited or ()):
                    values[name] = old
                elif name != "last_import_id" and _plain(name, old) != _plain(name, new):
                    kept.add(name)
        if kept:
            self._remnants.keep_fields(copy, kept)
        return {name: value for name, value in values.items() if value != now[name]}


def _plain(name: str, value: Any) -> Any:
    """A word without its source and time."""
    return value[0] if name == "word" else value


def _bequeath(own: Sequence[ImportChange], heir: ImportChange) -> None:
    """Make the heir's note reach back to before these changes."""
    for change in reversed(own):
        for name, old in change.before.items():
            new = change.after[name]
            if name not in (change.edited or ()) and heir.before.get(name, new) == new:
                heir.before[name] = old
                heir.after.setdefault(name, new)
    if own or not heir.pk:
        heir.save()


def _restore(restored: dict[Copy, dict[str, Any]]) -> None:
    wanted = {values["record_id"] for values in restored.values() if values.get("record_id")}
    found = bulk.select_in("SELECT id FROM catalog_record WHERE id IN", wanted)
    gone = wanted - {pk for (pk,) in found}
    alike, changed = defaultdict(list), []
    for copy, values in restored.items():
        if values.get("record_id") in gone:
            values["record_id"] = None
        if values:
            alike[json.dumps(values, sort_keys=True)].append(copy.pk)
        word = values.get("word", [copy.member_status])[0]
        if word != copy.member_status or values.keys() - _UNANNOUNCED:
            branches = copy.branch_id, values.get("branch_id", copy.branch_id)
            changed += [(branch or copy.library_id, copy.pk) for branch in branches]
    for text, pks in alike.items():
        copies.write(pks, json.loads(text))
    events.write_by_library(events.Code.COPY_CHANGED, changed)

"""Writing the copies of an upload. What the file does not mention is left as it is."""

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any

from catalog.indexing.text import name_key
from catalog.models import Copy, Import, ImportChange
from catalog.storage import bulk
from consortium.models import Library

_DEFAULTS: dict[str, Any] = {
    **dict.fromkeys(("record_id", "branch_id")),
    **dict.fromkeys(("call_number", "location", "volume", "copy_number", "item_type"), ""),
    **dict.fromkeys(("price", "donor", "note"), ""),
    "status": Copy.Status.AVAILABLE.value,
    "part_count": 1,
    "part_names": [],
    "already_tagged": False,
    "columns": {},
}
_JSON = frozenset(("part_names", "columns"))


class Shelving:
    """Finds the branch that a file names. A name that is no branch's is taken for a location."""

    def __init__(self, library: Library) -> None:
        self._default = library.pk if library.parent_id else None
        self._places: dict[str, int | None] = {}
        for place in (owner := library.institution, *owner.branches.all()):
            code = place.branch_code
            names = (place.name, place.name_en, place.code, code, owner.korean_code + code)
            self._places |= {name_key(n): place.pk if code else None for n in names if n}

    def apply(self, values: dict[str, Any]) -> None:
        name = values.pop("branch", "")
        if self._default:
            values["branch_id"] = self._default
        elif name and (key := name_key(name)) in self._places:
            values["branch_id"] = self._places[key]
        elif name:
            values.setdefault("location", name)


class CopyMerge:
    """Merges the copies of one chunk."""

    def __init__(self, library: Library, barcodes: Iterable[str]) -> None:
        self.totals: Counter[str] = Counter()
        self._library = library
        select = "SELECT id FROM catalog_copy WHERE library_id = %s AND barcode IN"
        known = (pk for (pk,) in bulk.select_in(select, barcodes, library.pk))
        rows = Copy.objects.order_by().values("id", "barcode", *_DEFAULTS)
        self.stored = {
            row["barcode"]: row
            for pks in bulk.batched(known, 5000)
            for row in rows.filter(pk__in=pks)
        }
        self._new: list[dict[str, Any]] = []
        self._changes: list[tuple[dict[str, Any], dict[str, Any]]] = []

    def add(self, values: dict[str, Any]) -> None:
        stored = self.stored.get(values["barcode"])
        if stored is None:
            self.totals["copies_new"] += 1
            self._new.append(values)
            return
        if "columns" in values:
            values["columns"] = stored["columns"] | values["columns"]
        if len(stored["part_names"]) > values.get("part_count", Copy.MAX_PARTS):
            values.setdefault("part_names", stored["part_names"][: values["part_count"]])
        changes = {name: value for name, value in values.items() if value != stored[name]}
        self.totals["copies_updated" if changes else "copies_unchanged"] += 1
        if changes:
            self._changes.append((stored, changes))

    def write(self, source: Import) -> None:
        self._insert_new(source)
        self._update_changed(source)
        for pks in bulk.batched((row["id"] for row in self.stored.values()), 5000):
            Copy.objects.filter(pk__in=pks).update(last_import=source)

    def _insert_new(self, source: Import) -> None:
        blank = {
            **_for_database(_DEFAULTS),
            "library_id": self._library.pk,
            "first_import_id": source.pk,
            "last_import_id": source.pk,
        }
        bulk.insert(Copy, [blank | _for_database(values) for values in self._new])

    def _update_changed(self, source: Import) -> None:
        ImportChange.objects.bulk_create(
            ImportChange(
                source=source, copy_id=old["id"], before={n: old[n] for n in new}, after=new
            )
            for old, new in self._changes
        )
        if self._changes:
            Copy.objects.bulk_create(
                (Copy(library=self._library, **old | new) for old, new in self._changes),
                update_conflicts=True,
                unique_fields=["id"],
                update_fields={name for _, new in self._changes for name in new},
            )


def _for_database(values: dict[str, Any]) -> dict[str, Any]:
    """The same values, with those of JSON columns as text."""
    if _JSON.isdisjoint(values):
        return values
    return values | {name: json.dumps(values[name]) for name in _JSON.intersection(values)}

"""Writing the copies of an upload. What the file does not mention is left as it is."""

import json
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db import connection
from django.utils import timezone

from catalog.importing import journal
from catalog.importing.cautions import Caution, Cautions
from catalog.importing.items import Options
from catalog.importing.statuses import DENIED, IN_DOUBT
from catalog.indexing.text import name_key
from catalog.models import Copy, Import
from catalog.storage import bulk
from consortium.core import events
from consortium.models import Library

DEFAULTS: dict[str, Any] = {
    **dict.fromkeys(("record_id", "branch_id")),
    **dict.fromkeys(("call_number", "location", "volume", "copy_number", "item_type"), ""),
    **dict.fromkeys(("price", "donor", "note"), ""),
    "part_count": 1,
    "part_names": [],
    "already_tagged": False,
    "columns": {},
}
_JSON = frozenset(("part_names", "columns", "edited_fields"))
_PARTS = frozenset(("part_count", "part_names"))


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

    def __init__(
        self, library: Library, barcodes: Iterable[str], cautions: Cautions | None = None
    ) -> None:
        self.totals: Counter[str] = Counter()
        self._cautions = cautions or Cautions(Options(), Counter())
        self._library = library
        select = "SELECT id FROM catalog_copy WHERE library_id = %s AND barcode IN"
        known = (pk for (pk,) in bulk.select_in(select, barcodes, library.pk))
        rows = Copy.objects.order_by().values(
            *{"barcode", "edited_at", "edited_fields", *journal.NEEDED, *DEFAULTS}
        )
        self.stored = {
            row["barcode"]: row
            for pks in bulk.batched(known, 5000)
            for row in rows.filter(pk__in=pks)
        }
        self._new: list[dict[str, Any]] = []
        # Each known copy as it is stored, the status that the file gives, and what else differs.
        self._known: list[tuple[dict[str, Any], str, dict[str, Any]]] = []

    def add(self, values: dict[str, Any]) -> None:
        stored = self.stored.get(values["barcode"])
        denied, in_doubt = values.pop(DENIED, ()), values.pop(IN_DOUBT, False)
        if stored and stored["member_status"] in denied:
            values.setdefault("status", Copy.Status.AVAILABLE.value)
        elif in_doubt and stored and _is_off_the_shelf(stored):
            values["status"] = ""
        if stored is None:
            self.totals["copies_new"] += 1
            self._new.append(values)
            return
        if "columns" in values:
            values["columns"] = stored["columns"] | values["columns"]
        if len(stored["part_names"]) > values.get("part_count", Copy.MAX_PARTS):
            values.setdefault("part_names", stored["part_names"][: values["part_count"]])
        status = values.pop("status", "")
        if stored["withdrawn_as_missing"] and not status:
            status = Copy.Status.AVAILABLE.value
        fields = {name: value for name, value in values.items() if value != stored[name]}
        if _contradicts_hand(stored, status) and self._cautions.keeps_status(stored["barcode"]):
            status = ""
        elif not status and journal.is_withdrawn_on_purpose(stored):
            self._cautions.note(Caution.STILL_WITHDRAWN, stored["barcode"])
        marks = self._respect_edits(stored, values, fields) if stored["edited_fields"] else {}
        self.totals[_outcome(stored, status, fields)] += 1
        self._known.append((stored, status, fields | marks))

    def _respect_edits(
        self, stored: dict[str, Any], values: dict[str, Any], fields: dict[str, Any]
    ) -> dict[str, Any]:
        """Take the edits that are kept out of `fields`. Others that the file gives are now its."""
        edited = set(stored["edited_fields"])
        contested = fields.keys() & (edited | _PARTS if edited & _PARTS else edited)
        left = edited - values.keys()
        if contested and self._cautions.keeps_fields(stored["barcode"], stored["edited_at"]):
            left |= edited & (contested | _PARTS if contested & _PARTS else contested)
            for name in contested:
                del fields[name]
        return {} if left == edited else {"edited_fields": sorted(left)}

    def write(self, source: Import) -> None:
        self._insert_new(source)
        self._update_known(source)

    def _insert_new(self, source: Import) -> None:
        if not self._new:
            return
        blank = {
            **_for_database(DEFAULTS),
            "library_id": self._library.pk,
            "first_import_id": source.pk,
            "last_import_id": source.pk,
            "status": Copy.Status.AVAILABLE.value,
            "member_status_import_id": source.pk,
            "member_status_at": _moment(source.moment),
            "updated_at": _moment(timezone.now()),
        }
        rows = [blank | _for_database(values) for values in self._new]
        for row, pk in zip(rows, bulk.reserve_pks(Copy, len(rows)), strict=True):
            row["id"], row["member_status"] = pk, row["status"]
        bulk.insert(Copy, rows)
        homes = ((row["branch_id"] or row["library_id"], row["id"]) for row in rows)
        events.write_by_library(events.Code.COPY_CREATED, homes)

    def _update_known(self, source: Import) -> None:
        notes, stamp = journal.Journal(source), {"updated_at": _moment(timezone.now())}
        for stored, status, fields in self._known:
            notes.note(stored, status, fields, listed=True)
        changed = ((stored["id"], fields) for stored, _, fields in self._known if fields)
        stamped = ((pk, f | stamp if f.keys() - {"edited_fields"} else f) for pk, f in changed)
        bulk.update(Copy, ((pk, _for_database(fields)) for pk, fields in stamped))
        notes.write()


def _is_off_the_shelf(stored: dict[str, Any]) -> bool:
    """Whether its library has said so. A word that is not understood does not take that back."""
    return stored["member_status"] != Copy.Status.AVAILABLE and not stored["withdrawn_as_missing"]


def _contradicts_hand(stored: dict[str, Any], status: str) -> bool:
    is_by_hand = stored["edited_at"] and not stored["member_status_import_id"]
    return bool(is_by_hand) and status not in ("", stored["member_status"])


def _outcome(stored: dict[str, Any], status: str, fields: dict[str, Any]) -> str:
    """The one total under which a known copy is counted."""
    if stored["member_status"] == Copy.Status.WITHDRAWN != status:
        return "copies_returned" if status else "copies_still_withdrawn"
    is_changed = fields or status not in ("", stored["member_status"])
    return "copies_updated" if is_changed else "copies_unchanged"


def _moment(at: datetime) -> object:
    return connection.ops.adapt_datetimefield_value(at)


def _for_database(values: dict[str, Any]) -> dict[str, Any]:
    """The same values, with those of JSON columns as text."""
    if _JSON.isdisjoint(values):
        return values
    return values | {name: json.dumps(values[name]) for name in _JSON.intersection(values)}

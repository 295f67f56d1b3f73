"""A stored record with its copies as they are now, in the form that an import reads back."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import F

from catalog import marc
from catalog.importing.merge_copies import Shelving
from catalog.marc.doubts import is_implausible
from catalog.models import Copy, Import, Record
from catalog.rules.barcodes import parse_barcode
from catalog.storage import bulk
from consortium.core.problems import Refused
from consortium.models import Library

#: The columns of a record that `Stater` reads.
NEEDED = ("library", "first_import", "version", "data", "encoding", "dialect")

_SHARED = ("barcode", "call_number", "location", "volume", "copy_number", "item_type")
_PRIVATE = ("price", "donor", "note", "part_count", "already_tagged", "columns")
_Row = dict[str, Any]


class Stated(NamedTuple):
    entry: marc.Entry
    copy_count: int
    # Barcodes that the stored record lists, and that no copy of its library has.
    dropped: list[str]


class _Branches:
    """A library's branches, by names that an import takes for the same branches again."""

    def __init__(self, library_id: int) -> None:
        self._library_id = library_id

    @cached_property
    def _shelving(self) -> Shelving:
        return Shelving(Library.objects.get(pk=self._library_id))

    @cached_property
    def _names(self) -> dict[int, str]:
        return {
            b.pk: b.name if self._placed(b.name).get("branch_id") == b.pk else b.code
            for b in Library.objects.filter(parent=self._library_id).select_related("parent")
        }

    def name(self, branch_id: int | None) -> str:
        return self._names[branch_id] if branch_id else ""

    def _placed(self, name: str) -> _Row:
        values = {"branch": name}
        self._shelving.apply(values)
        return values

    def as_stored(self, copy: marc.Holding) -> marc.Holding:
        placed = self._placed(copy.branch) if copy.branch else {}
        return copy._replace(
            barcode=_scanned(copy.barcode) or copy.barcode,
            branch=self.name(placed.get("branch_id")),
            location=copy.location or placed.get("location", ""),
        )


class Stater:
    """States the copies of these records, which it reads at once."""

    def __init__(self, pks: Iterable[int]) -> None:
        self._branches: dict[int, _Branches] = {}
        self._rows: defaultdict[int, list[_Row]] = defaultdict(list)
        names = (*_SHARED, *_PRIVATE, "record", "branch", "status", "member_status", "part_names")
        for some in bulk.batched(pks, 5000):
            for row in Copy.objects.filter(record__in=some).values(*names):
                self._rows[row["record"]].append(row)

    def branch_ids(self, record: Record) -> set[int]:
        return {row["branch"] for row in self._rows[record.pk] if row["branch"]}

    def state(
        self,
        record: Record,
        may_see: Callable[[int], bool] = lambda library_id: True,
        *,
        branch_id: int | None = None,
        listed_only: bool = False,
    ) -> Stated:
        """The record for someone who `may_see` the private data of some libraries and branches.

        With `listed_only`, no copy is added that the stored record does not name.
        """
        if record.library_id not in self._branches:
            self._branches[record.library_id] = _Branches(record.library_id)
        branches = self._branches[record.library_id]
        is_owner = may_see(record.library_id)
        entry = record.entry if is_owner else marc.public(record.entry)
        rows = [row for row in self._rows[record.pk] if branch_id in (None, row["branch"])]
        named = marc.copies(entry)
        spelt = {copy.barcode: _scanned(copy.barcode) for copy in named}
        if listed_only:
            listed = set(spelt.values())
            rows = [row for row in rows if row["barcode"] in listed]
        holdings = [
            _holding(row, branches, is_owner or bool(row["branch"] and may_see(row["branch"])))
            for row in rows
        ]
        strays = set(spelt.values()) - {"", *(row["barcode"] for row in rows)}
        elsewhere, repeats = _whereabouts(record, strays)
        if branch_id or listed_only:  # the earlier record may not be there
            repeats = set()
        leave = repeats | {text for text, barcode in spelt.items() if not barcode}
        if unknown := strays - elsewhere:
            doubted = {spelt[copy.barcode] for copy in named if is_implausible(copy)}
            leave |= unknown if self._never_had_more(record) else unknown & doubted
        entry = marc.restated(entry, holdings, as_stored=branches.as_stored, leave=leave)
        return Stated(entry, len(rows), sorted(strays - elsewhere - leave))

    def _never_had_more(self, record: Record) -> bool:
        """Whether a barcode without a copy never had one, as when an import refused it."""
        if not record.first_import_id:
            return not self._rows[record.pk]
        undone = Import.objects.filter(state__in=[Import.State.UNDOING, Import.State.UNDONE])
        return record.version == 1 and not undone.filter(pk=record.first_import_id).exists()


def _scanned(text: str) -> str:
    with suppress(Refused):
        return parse_barcode(text)
    return ""


def _holding(row: _Row, branches: _Branches, is_own: bool) -> marc.Holding:
    """Its owner gets the library's word back. Others get the status that the catalog shows."""
    values: dict[str, Any] = {name: row[name] for name in _SHARED}
    values["branch"] = branches.name(row["branch"])
    if not is_own:
        return marc.Holding(**values, status=row["status"])
    values |= {name: row[name] for name in _PRIVATE}
    return marc.Holding(**values, status=row["member_status"], part_names=tuple(row["part_names"]))


def _whereabouts(record: Record, barcodes: Collection[str]) -> tuple[set[str], set[str]]:
    """Those that are other copies of the library, and of them those that came twice in one file.

    An import gives such a repeat to the earlier record again, so the later one may keep it.
    """
    found, repeats = set(), set()
    for some in bulk.batched(barcodes, 5000):
        copies = Copy.objects.filter(library=record.library_id, barcode__in=some).order_by()
        found |= set(copies.values_list("barcode", flat=True))
        earlier = copies.filter(
            record__lt=record.pk,
            record__version=1,
            record__first_import=F("first_import"),
            first_import=record.first_import_id or 0,
        )
        repeats |= set(earlier.values_list("barcode", flat=True))
    return found, repeats


def changed_by_title(library: Library, title_keys: Iterable[str]) -> defaultdict[str, list[int]]:
    """The library's records that have changed since they were first stored."""
    # Naming the library in SQL would keep SQLite from the index of titles.
    select = "SELECT title_key, id, library_id FROM catalog_record WHERE version > 1"
    found = defaultdict(list)
    for title_key, pk, library_id in bulk.select_in(f"{select} AND title_key IN", title_keys):
        if library_id == library.pk:
            found[title_key].append(pk)
    return found


def fingerprints(pks: Collection[int]) -> set[tuple[int, str]]:
    """Each record's key with what its library's export, or a branch's, would give of it now."""
    stater = Stater(pks)
    return {
        (record.pk, marc.fingerprint(stater.state(record, branch_id=branch_id).entry))
        for some in bulk.batched(pks, 500)
        for record in Record.objects.filter(pk__in=some).only(*NEEDED)
        for branch_id in (None, *stater.branch_ids(record))
    }

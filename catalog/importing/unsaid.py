"""What a copy's MARC field used to say, and no longer says."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from catalog import marc
from catalog.importing.merge_copies import DEFAULTS, Shelving
from catalog.importing.screening import Screened
from catalog.importing.sources import holding_values
from catalog.marc import own_fields
from catalog.models import Copy, Import, ImportChange, Record
from catalog.rules.barcodes import parse_barcode
from catalog.storage import bulk
from consortium.core.problems import Refused

_Values = dict[str, Any]
_CLEARED = DEFAULTS.keys() - {"record_id"}


class Unsaid:
    """Reads what one chunk's copies were last given, so it is made before records are replaced."""

    def __init__(
        self, chunk: Sequence[Screened], stored: Mapping[str, _Values], shelving: Shelving
    ) -> None:
        self._stored, self._shelving = stored, shelving
        self._earlier: dict[str, _Values] = {}  # by barcode: what its field used to give
        self._from_marc: dict[int, bool] = {}  # by import
        self._read_records(self._in_changed_records(chunk) if stored else [])
        self._read_journal()

    def clear(self, values: _Values) -> None:
        """Add an empty value for each one that the copy has from this field alone."""
        if (earlier := self._earlier.get(values["barcode"])) is None:
            return
        stored = self._stored[values["barcode"]]
        for name in (_CLEARED & earlier.keys()).difference(values, stored["edited_fields"] or ()):
            if earlier[name] == stored[name]:
                values[name] = DEFAULTS[name]
        if "status" in earlier and self._is_marc(stored["member_status_import_id"]):
            values.setdefault("status", Copy.Status.AVAILABLE.value)

    def _in_changed_records(self, chunk: Sequence[Screened]) -> list[tuple[Screened, int]]:
        """Each MARC record with the stored ones that hold its copies today, if they may differ."""
        pairs = [
            (screened, holder)
            for screened in chunk
            if not screened.item.cells
            for holder in {self._holder(values["barcode"]) for values in screened.item.copies}
            if holder
        ]
        select = "SELECT id, fingerprint FROM catalog_record WHERE source <> 'hand' AND id IN"
        fingerprints = dict(bulk.select_in(select, {holder for _, holder in pairs}))
        return [
            (screened, holder)
            for screened, holder in pairs
            if fingerprints.get(holder) != screened.fingerprint
            or any(map(self._may_be_back, screened.item.copies))
        ]

    def _may_be_back(self, values: _Values) -> bool:
        """Earlier releases replaced the record of a returned copy, and left the copy on loan."""
        return "status" not in values and self._is_lent(values["barcode"])

    def _is_lent(self, barcode: str) -> bool:
        stored = self._stored.get(barcode)
        return stored is not None and stored["member_status"] == Copy.Status.ON_LOAN

    def _holder(self, barcode: str) -> int | None:
        stored = self._stored.get(barcode)
        return stored["record_id"] if stored and stored["last_import_id"] else None

    def _read_records(self, pairs: Sequence[tuple[Screened, int]]) -> None:
        holders = Record.objects.only("data", "encoding", "dialect").in_bulk(
            {holder for _, holder in pairs}
        )
        held = {pk: dict(_by_barcode(record.entry)) for pk, record in holders.items()}
        for screened, holder in pairs:
            assert screened.item.record
            columns = screened.item.record.derived.columns
            entry = marc.load(columns["data"], columns["encoding"], columns["dialect"])
            for barcode, new in _by_barcode(entry):
                old = held[holder].get(
                    barcode, marc.Holding(barcode, source=new.source, system=new.system)
                )
                # A 049 that takes the place of a 999 has nothing to say of loans or prices.
                if self._holder(barcode) == holder and _kind(old) == _kind(new):
                    earlier = self._earlier[barcode] = holding_values(old)
                    self._shelving.apply(earlier)
                    if old.status_word and not new.status_word:
                        earlier["status"] = old.status  # even if the word was not known
                    elif "status" in new.speaks_of and self._is_lent(barcode):
                        earlier["status"] = Copy.Status.ON_LOAN.value

    def _read_journal(self) -> None:
        """A record that was kept for its hand edits does not show what later files have said."""
        barcodes = {self._stored[barcode]["id"]: barcode for barcode in self._earlier}
        for pks in bulk.batched(barcodes, 5000):
            changes = ImportChange.objects.filter(copy__in=pks).order_by("pk")
            for pk, source, after in changes.values_list("copy", "source", "after"):
                if self._is_marc(source):
                    earlier = self._earlier[barcodes[pk]]
                    earlier |= {name: after[name] for name in _CLEARED & after.keys()}
                    status, said_by, *_ = after.get("word") or ("", None)
                    stored = self._stored[barcodes[pk]]
                    if said_by == source and status == stored["member_status"] != "available":
                        earlier["status"] = status

    def _is_marc(self, source: int | None) -> bool:
        if source is not None and source not in self._from_marc:
            formats = Import.objects.filter(pk=source).values_list("preview__format", flat=True)
            self._from_marc[source] = formats.first() in marc.FORMATS
        return source is not None and self._from_marc[source]


def _by_barcode(entry: marc.Entry) -> Iterator[tuple[str, marc.Holding]]:
    """Last to first, since of a repeated barcode the first counts."""
    for holding in reversed(marc.copies(entry)):
        with suppress(Refused):
            yield parse_barcode(holding.barcode), holding


def _kind(holding: marc.Holding) -> str:
    if holding.system == own_fields.NAME:
        return holding.system
    return "852" if holding.source == "876" else holding.source

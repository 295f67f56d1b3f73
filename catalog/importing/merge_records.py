"""Deciding whether each record of an upload is new, changed or known, and writing it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from catalog.importing.screening import Screen, Screened, shared_number
from catalog.models import Import, ImportChange, Record
from catalog.storage import bulk, records
from consortium.core.access import Actor
from consortium.models import Library

_NOT_STORED = -1  # stands for a new record's key while nothing is written


class _Stored(NamedTuple):
    id: int
    identity: str
    fingerprint: str
    source: str
    stated_copies: int
    title_key: str
    isbn: str


class RecordMerge:
    """Merges the records of one chunk. `copies` are the stored ones that it lists, by barcode."""

    def __init__(
        self,
        library: Library,
        chunk: Sequence[Screened],
        copies: Mapping[str, Mapping[str, Any]],
        screen: Screen,
    ) -> None:
        self.totals: Counter[str] = Counter()
        self._library, self._screen = library, screen
        self._new: dict[str, records.Content] = {}
        self._changed: dict[int, records.Content] = {}
        self._pks: dict[str, int] = {}

        self._holders = self._select("id", {copy["record_id"] for copy in copies.values()} - {None})
        self._links: defaultdict[str, list[int | None]] = defaultdict(list)
        described: dict[str, Screened] = {}
        for screened in chunk:
            links = [copies.get(c["barcode"], {}).get("record_id") for c in screened.item.copies]
            if screened.derived and self._keeps_its_record(screened, links):
                self.totals["records_unchanged"] += screened.first
                screened.derived = None
            elif screened.derived:
                self._links[screened.identity] += links
                described.setdefault(screened.identity, screened)
        # A record that had to give way to another of the same number goes by its content.
        self._known = self._select("identity", described)
        displaced = (s for s in described.values() if s.identity in self._known)
        self._known |= self._select("identity", (f"#{s.fingerprint}" for s in displaced))
        linked = {*self._holders, *(stored.id for stored in self._known.values())}
        held = bulk.select_in("SELECT record_id FROM catalog_copy WHERE record_id IN", linked)
        self._copy_counts = Counter(pk for (pk,) in held)
        for identity, screened in described.items():
            self._pks[identity] = self._decide(screened)

    def pk_for(self, screened: Screened) -> int | None:
        """The record that an item's copies belong to, or None if the item does not say."""
        if screened.derived is None:
            return None
        return self._pks[screened.identity]

    def write(self, source: Import, actor: Actor) -> None:
        changed = list(Record.objects.filter(pk__in=self._changed))
        ImportChange.objects.bulk_create(
            ImportChange(
                source=source,
                record=record,
                data=record.data,
                before={n: getattr(record, n) for n in (*records.ORIGIN, "encoding", "dialect")},
            )
            for record in changed
        )
        records.replace([(r, self._changed[r.pk]) for r in changed], actor=actor)
        pks = records.create(self._library.pk, list(self._new.values()), source.pk)
        self._pks.update(zip(self._new, pks, strict=True))

    def _select(self, field: str, values: Any) -> dict[Any, _Stored]:
        select = f"SELECT {', '.join(_Stored._fields)} FROM catalog_record WHERE"
        if field == "id":
            rows = bulk.select_in(f"{select} id IN", values)
        else:
            rows = bulk.select_in(
                f"{select} library_id = %s AND identity IN", values, self._library.pk
            )
        return {getattr(row, field): row for row in map(_Stored._make, rows)}

    def _keeps_its_record(self, screened: Screened, links: list[int | None]) -> bool:
        """A table's row updates a copy, but does not take it from a proper record."""
        holder = self._holders.get(links[0]) if links and screened.item.cells else None
        return holder is not None and (
            holder.source != Record.Source.SHEET or holder.id == screened.item.record_pk
        )

    def _decide(self, screened: Screened) -> int:
        stored = self._known.get(f"#{screened.fingerprint}") or self._known.get(screened.identity)
        identity = stored.identity if stored else screened.identity
        differs = stored and stored.fingerprint != screened.fingerprint
        if stored and differs and self._is_another_book(stored, screened):
            self._screen.warn(screened.item.row, shared_number(identity))
            identity, stored = f"#{screened.fingerprint}", None
        stored = stored or self._predecessor(screened)
        if stored is None:
            self.totals["records_new"] += screened.first
            self._new[screened.identity] = _content(screened, identity)
            return _NOT_STORED
        same = (stored.fingerprint, stored.stated_copies) == (
            screened.fingerprint,
            screened.item.stated_copies,
        )
        outranked = screened.item.cells and stored.source == Record.Source.MARC
        if same or outranked or not screened.first:
            self.totals["records_unchanged"] += screened.first
        else:
            self.totals["records_updated"] += 1
            self._changed[stored.id] = _content(screened, identity)
        return stored.id

    def _is_another_book(self, stored: _Stored, screened: Screened) -> bool:
        """Suppliers number each file's records afresh, so a control number alone is no proof."""
        assert screened.derived
        edition, links = screened.derived.edition, self._links[screened.identity]
        return bool(
            links
            and self._copy_counts.get(stored.id)
            and stored.id not in links
            and stored.title_key != edition.title_key
            and not (stored.isbn and stored.isbn == edition.isbn)
        )

    def _predecessor(self, screened: Screened) -> _Stored | None:
        """The record without a number whose copies all come with this one: it was corrected."""
        links = [pk for pk in self._links[screened.identity] if pk]
        if not screened.first or len(set(links)) != 1 or len(links) < self._copy_counts[links[0]]:
            return None
        holder = self._holders[links[0]]
        numbered = not holder.identity.startswith("#") and holder.source != Record.Source.SHEET
        return None if numbered or self._screen.has_record(holder.identity) else holder


def _content(screened: Screened, identity: str) -> records.Content:
    assert screened.derived
    origin = {
        "source": "sheet" if screened.item.cells else "marc",
        "identity": identity,
        "fingerprint": screened.fingerprint,
        "stated_copies": screened.item.stated_copies,
    }
    return records.Content(screened.derived, origin)

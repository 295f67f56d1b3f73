"""Deciding whether each record of an upload is new, changed or known, and writing it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from catalog import marc
from catalog.importing import own_export
from catalog.importing.cautions import Cautions
from catalog.importing.inherited import has_inherited, without_copies
from catalog.importing.items import Options
from catalog.importing.screening import Screen, Screened, shared_number
from catalog.importing.title_lists import Counterparts, Sides
from catalog.models import Import, ImportChange, Record
from catalog.rules import inheritance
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
    built: bytes | None  # what was made of a table's row


_SELECT = (
    f"SELECT {', '.join(_Stored._fields[:-1])}, CASE WHEN source = 'sheet' THEN data END "
    "FROM catalog_record WHERE"
)


@dataclass
class _Plan:
    """What is to be written. `new` and `pks` go by the identity that the upload gives a record."""

    new: dict[str, records.Content] = field(default_factory=dict)
    changed: dict[int, records.Content] = field(default_factory=dict)
    pks: dict[str, int] = field(default_factory=dict)
    totals: Counter[str] = field(default_factory=Counter)


class RecordMerge:
    """Merges the records of one chunk. `copies` are the stored ones that it lists, by barcode."""

    def __init__(
        self,
        library: Library,
        chunk: Sequence[Screened],
        copies: Mapping[str, Mapping[str, Any]],
        screen: Screen,
        cautions: Cautions | None = None,
        sides: Sides = Sides(),  # noqa: B008 (it is immutable)
    ) -> None:
        self._library, self._chunk = library, chunk
        self._planner = _Planner(
            library, copies, screen, cautions or Cautions(Options(), Counter()), sides
        )
        self._plan: _Plan | None = None

    def decide(self) -> _Plan:
        """Compare the chunk with the catalog, once. This warns of doubts, and writes nothing."""
        if self._plan is None:
            self._plan = self._planner.plan(self._chunk)
        return self._plan

    @property
    def totals(self) -> Counter[str]:
        return self.decide().totals

    def pk_for(self, screened: Screened) -> int | None:
        """The record that an item's copies belong to, or None if the item does not say."""
        plan = self.decide()
        return None if screened.derived is None else plan.pks[screened.identity]

    def write(self, source: Import, actor: Actor) -> None:
        plan = self.decide()
        changed = list(Record.objects.filter(pk__in=plan.changed))
        ImportChange.objects.bulk_create(
            ImportChange(
                source=source,
                record=record,
                data=record.data,
                before={n: getattr(record, n) for n in (*records.ORIGIN, "encoding", "dialect")},
            )
            for record in changed
        )
        if listed := sorted(set(plan.pks.values()) - {_NOT_STORED, *plan.changed}):
            ImportChange.objects.create(source=source, records=listed, before={})
        records.replace([(r, plan.changed[r.pk]) for r in changed], actor=actor)
        pks = records.create(self._library.pk, list(plan.new.values()), source.pk)
        plan.pks.update(zip(plan.new, pks, strict=True))


class _Planner:
    """Reads what the catalog holds of one chunk, and then decides record by record."""

    def __init__(
        self,
        library: Library,
        copies: Mapping[str, Mapping[str, Any]],
        screen: Screen,
        cautions: Cautions,
        sides: Sides,
    ) -> None:
        self._library, self._copies, self._screen = library, copies, screen
        self._cautions, self._sides = cautions, sides
        self._plan = _Plan()
        # For an identity that is not known: the same edition from the other kind of list.
        self._counterparts: dict[str, list[_Stored]] = {}
        # The stored records that the chunk's copies belong to today, by key.
        self._holders: dict[int | None, _Stored] = {}
        # The stored records that the chunk names, by identity.
        self._known: dict[str, _Stored] = {}
        # For each identity, the present record of each of its copies. A new copy has None.
        self._links: defaultdict[str, list[int | None]] = defaultdict(list)
        self._copy_counts: Counter[int] = Counter()
        self._has_inherited = has_inherited(library)
        self._claimed: set[int] = set()  # records given out by likeness, each only once

    def plan(self, chunk: Sequence[Screened]) -> _Plan:
        self._read_holders()
        described = self._gather(chunk)
        self._read_known(described)
        self._read_counterparts(described)
        self._count_copies()
        exported = self._read_exported(described)
        for identity, screened in described.items():
            if pk := exported.get(identity):
                self._plan.totals["records_unchanged"] += screened.first
            self._plan.pks[identity] = pk or self._decide(screened)
        if self._has_inherited:
            self._release_moved_copies(chunk)
        return self._plan

    def _read_exported(self, described: Mapping[str, Screened]) -> dict[str, int]:
        """The stored records that come back just as Jangseo would export them, by identity."""
        candidates: dict[str, list[int]] = {}
        for identity, screened in described.items():
            known = self._known.get(identity)
            if not screened.item.cells and (not known or known.fingerprint != screened.fingerprint):
                pks = (*self._links[identity], known.id if known else None)
                candidates[identity] = [pk for pk in dict.fromkeys(pks) if pk]
        # One without copies may have been edited into another identity, and only its title tells.
        alone = {
            identity: derived.edition.title_key
            for identity in candidates
            if not self._links[identity] and (derived := described[identity].derived)
        }
        edited = own_export.changed_by_title(self._library, set(alone.values()))
        for identity, title_key in alone.items():
            candidates[identity] += edited[title_key]
        forms = own_export.fingerprints({pk for pks in candidates.values() for pk in pks})
        return {
            identity: pk
            for identity, pks in candidates.items()
            for pk in pks
            if (pk, described[identity].fingerprint) in forms
        }

    def _release_moved_copies(self, chunk: Sequence[Screened]) -> None:
        """No later file will correct an inherited record that still lists a copy it has lost."""
        moved = defaultdict(list)
        for screened in (each for each in chunk if each.derived):
            for barcode in (copy["barcode"] for copy in screened.item.copies):
                holder = self._holders.get(self._copies.get(barcode, {}).get("record_id"))
                is_inherited = holder and inheritance.is_inherited(holder.identity)
                if holder and is_inherited and holder.id != self._plan.pks[screened.identity]:
                    moved[holder.id].append(barcode)
        for record in Record.objects.filter(pk__in=moved.keys() - self._plan.changed.keys()):
            content = records.Content(without_copies(record, moved[record.pk]), {})
            self._plan.changed[record.pk] = content

    def _read_holders(self) -> None:
        pks = {copy["record_id"] for copy in self._copies.values()} - {None}
        rows = bulk.select_in(f"{_SELECT} id IN", pks)
        self._holders = {stored.id: stored for stored in map(_Stored._make, rows)}

    def _gather(self, chunk: Sequence[Screened]) -> dict[str, Screened]:
        """The first item of each identity. A row that only updates a copy loses its record."""
        described: dict[str, Screened] = {}
        for screened in chunk:
            if not screened.derived:
                continue
            links = [
                self._copies.get(copy["barcode"], {}).get("record_id")
                for copy in screened.item.copies
            ]
            if self._keeps_its_record(screened, links):
                self._plan.totals["records_unchanged"] += screened.first
                screened.derived = None
            else:
                self._links[screened.identity] += links
                described.setdefault(screened.identity, screened)
        return described

    def _read_known(self, described: Mapping[str, Screened]) -> None:
        self._known = self._with_identities(described)
        # A record that had to give way to another of the same number goes by its content.
        displaced = [s for s in described.values() if s.identity in self._known]
        self._known |= self._with_identities(map(_by_content, displaced))
        if self._has_inherited:
            former = (name for key in described for name in inheritance.inherited_identities(key))
            self._known |= self._with_identities(former)

    def _read_counterparts(self, described: Mapping[str, Screened]) -> None:
        new = [screened for key, screened in described.items() if key not in self._known]
        counterparts = Counterparts(self._library, new, self._sides)
        found = {s.identity: pks for s in new if (pks := counterparts.of(s))}
        rows = bulk.select_in(f"{_SELECT} id IN", {pk for pks in found.values() for pk in pks})
        stored = {each.id: each for each in map(_Stored._make, rows)}
        self._counterparts = {key: [stored[pk] for pk in pks] for key, pks in found.items()}

    def _with_identities(self, identities: Iterable[str]) -> dict[str, _Stored]:
        select = f"{_SELECT} library_id = %s AND identity IN"
        rows = bulk.select_in(select, identities, self._library.pk)
        return {stored.identity: stored for stored in map(_Stored._make, rows)}

    def _count_copies(self) -> None:
        others = chain(self._known.values(), *self._counterparts.values())
        pks = {*self._holders, *(stored.id for stored in others)}
        held = bulk.select_in("SELECT record_id FROM catalog_copy WHERE record_id IN", pks)
        self._copy_counts = Counter(pk for (pk,) in held)

    def _keeps_its_record(self, screened: Screened, links: list[int | None]) -> bool:
        """A table's row updates a copy, but does not take it from a proper record."""
        holder = self._holders.get(links[0]) if links and screened.item.cells else None
        return holder is not None and (
            holder.source != Record.Source.SHEET or holder.id == screened.item.record_pk
        )

    def _decide(self, screened: Screened) -> int:
        """Enter the record as new, changed or unchanged, and return its key."""
        plan = self._plan
        stored, identity = self._match(screened)
        if stored is None:
            plan.totals["records_new"] += screened.first
            plan.new[screened.identity] = _content(screened, identity)
            return _NOT_STORED
        if self._overwrites(screened, stored):
            plan.totals["records_updated"] += 1
            plan.changed[stored.id] = _content(screened, identity)
        else:
            plan.totals["records_unchanged"] += screened.first
        return stored.id

    def _overwrites(self, screened: Screened, stored: _Stored) -> bool:
        if not _replaces(screened, stored) or self._only_joins(screened, stored):
            return False
        if stored.source != Record.Source.HAND:
            return True
        record = Record.objects.get(pk=stored.id)
        has_caught_up = marc.fingerprint(record.entry) == screened.fingerprint
        return has_caught_up or not self._cautions.keeps_record(str(record), record.updated_at)

    def _only_joins(self, screened: Screened, stored: _Stored) -> bool:
        """Of a list of titles and a list of copies, the one that came first describes the book."""
        item = screened.item
        if not item.cells:
            return False
        is_counterpart = stored in self._counterparts.get(screened.identity, ())
        if item.copies:
            return is_counterpart or bool(stored.stated_copies)
        is_described_twice = stored.identity.startswith("#") and not stored.stated_copies
        return bool(self._copy_counts[stored.id]) and (is_counterpart or is_described_twice)

    def _counterpart(self, screened: Screened) -> _Stored | None:
        """The rows of a list of copies may share one. What takes its place must be alone."""
        links, item = self._links[screened.identity], screened.item
        found = self._counterparts.get(screened.identity, [])
        if any(links):  # its copies have a record, and are not moved for a likeness
            found = [stored for stored in found if stored.id in links]
        for stored in found:
            if item.cells and (item.copies or self._copy_counts[stored.id]):
                return stored
            if stored.id not in self._claimed and not self._screen.has_record(stored.identity):
                self._claimed.add(stored.id)
                return stored
        return None

    def _match(self, screened: Screened) -> tuple[_Stored | None, str]:
        """The stored record that this one is a version of, if any, and the identity to give it."""
        stored = self._known.get(_by_content(screened)) or self._known.get(screened.identity)
        if self._has_inherited and (kin := self._match_after_merger(screened, stored)):
            self._claimed.add(kin.id)
            return kin, kin.identity if stored else screened.identity
        if stored is None:
            return self._counterpart(screened) or self._predecessor(screened), screened.identity
        if stored.fingerprint != screened.fingerprint and self._is_another_book(stored, screened):
            self._screen.warn(screened.item.row, shared_number(stored.identity))
            return self._predecessor(screened), _by_content(screened)
        return stored, stored.identity

    def _match_after_merger(self, screened: Screened, own: _Stored | None) -> _Stored | None:
        """Two systems' numbers meet here, so the copies and the title count for more."""
        assert screened.derived
        edition, links = screened.derived.edition, self._links[screened.identity]
        if own and own.id in links:
            return None
        holders = [self._holders[pk] for pk in dict.fromkeys(links) if pk]
        names = [] if own else inheritance.inherited_identities(screened.identity)
        for stored in (*holders, *filter(None, map(self._known.get, names))):
            same_isbn = bool(stored.isbn) and stored.isbn == edition.isbn
            alike = same_isbn or stored.title_key == edition.title_key
            is_it = stored.fingerprint == screened.fingerprint or (
                alike and inheritance.is_inherited(stored.identity)
            )
            if is_it and stored.id not in self._claimed:
                return stored
        return None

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
        if holder.stated_copies and screened.item.cells:
            return None  # it stays the record of the list of titles
        numbered = not holder.identity.startswith("#") and holder.source != Record.Source.SHEET
        return None if numbered or self._screen.has_record(holder.identity) else holder


def _by_content(screened: Screened) -> str:
    """The identity of a record that has no number of its own."""
    return f"#{screened.fingerprint}"


def _replaces(screened: Screened, stored: _Stored) -> bool:
    assert screened.derived
    # The same row gives another record once its names are read better.
    built = screened.derived.columns["data"] if screened.item.cells else stored.built
    same = (
        stored.fingerprint == screened.fingerprint
        and stored.built in (None, built)
        and stored.stated_copies == screened.item.stated_copies
    )
    outranked = screened.item.cells and stored.source == Record.Source.MARC
    return screened.first and not same and not outranked


def _content(screened: Screened, identity: str) -> records.Content:
    assert screened.derived
    origin = {
        "source": "sheet" if screened.item.cells else "marc",
        "identity": identity,
        "fingerprint": screened.fingerprint,
        "stated_copies": screened.item.stated_copies,
    }
    return records.Content(screened.derived, origin)

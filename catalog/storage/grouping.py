"""Finding the union group for records that are about to be stored."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from catalog.models import Record, UnionGroup
from catalog.rules.editions import Edition, are_several
from catalog.signals import group_split, groups_joined
from catalog.storage import bulk
from catalog.storage.derive import Derived

# An ISBN that a library system put on every record is no evidence, and must not slow an import.
_MAX_CANDIDATES = 200

_BY_ISBN = (
    "SELECT i.isbn, group_id, record_id, volume, pinned FROM catalog_recordisbn i "
    "JOIN catalog_record r ON r.id = record_id WHERE NOT of_set AND i.isbn IN"
)
_BY_MATCH_KEY = (
    "SELECT match_key, group_id, id, volume, pinned FROM catalog_record WHERE match_key IN"
)
_MEMBERS = (
    f"SELECT id, group_id, {', '.join(Edition._fields)} FROM catalog_record WHERE group_id IN"
)
_BY_TITLE = (
    "SELECT title_key, group_id, id, volume, pinned FROM catalog_record "
    "WHERE pinned AND title_key IN"
)
# Twins agree in all of these. The others only tell apart records that staff have split.
_DESCRIPTION = (*Edition._fields, "author_key", "publisher", "year", "language", "material")
_COMPARED = (*_DESCRIPTION, "responsibility", "class_number", "control_number")
_PINNED = f"SELECT id, group_id, {', '.join(_COMPARED)} FROM catalog_record WHERE id IN"
_compared = itemgetter(*_COMPARED)


class _Pinned(NamedTuple):
    """A record that staff have placed."""

    id: int
    group: int
    values: tuple[Any, ...]

    @property
    def edition(self) -> Edition:
        return Edition._make(self.values[: len(Edition._fields)])

    def distance(self, values: tuple[Any, ...]) -> tuple[int, int, int]:
        differs = [mine != theirs for mine, theirs in zip(self.values, values, strict=True)]
        return sum(differs[: len(_DESCRIPTION)]), sum(differs), self.id


class Grouper:
    """Places a batch of records, which may also belong with one another.

    The stored records in `leaving` are being replaced, so they are no evidence.
    """

    def __init__(self, batch: Sequence[Derived], leaving: Collection[int] = ()) -> None:
        self._candidates: defaultdict[str, dict[int, None]] = defaultdict(dict)
        self._members: defaultdict[int, set[Edition]] = defaultdict(set)
        self._unused = bulk.reserve_pks(UnionGroup, len(batch))
        self.new: list[int] = []
        volumes: defaultdict[str, set[str]] = defaultdict(set)
        for derived in batch:
            for isbn in derived.isbns:
                volumes[isbn].add(derived.columns["volume"])
        keys = {derived.columns["match_key"] for derived in batch} - {""}
        gone = set(leaving)
        found = [*bulk.select_in(_BY_ISBN, list(volumes)), *bulk.select_in(_BY_MATCH_KEY, keys)]
        titles = {derived.columns["title_key"] for derived in batch} - {""}
        self._pinned = _pinned([row for row in found if row[-1]], gone)
        self._pinned_by_title = _pinned(bulk.select_in(_BY_TITLE, titles), gone)
        offers = set()
        for key, group, pk, volume, _ in found:
            if pk not in gone:
                offers.add((key, group))
                volumes[key].add(volume)
        self._of_sets = {
            key for key, seen in volumes.items() if len(seen) > 1 and are_several(seen)
        }
        for key, group in sorted(offers):
            self._offer(key, group)
        groups = {group for candidates in self._candidates.values() for group in candidates}
        groups |= {each.group for some in self._pinned_by_title.values() for each in some}
        for row in bulk.select_in(_MEMBERS, groups):
            if row[0] not in gone:
                self._members[row[1]].add(Edition._make(row[2:]))

    def place(self, derived: Derived, alone_in: int | None = None) -> int:
        """The group for a record: one that it fits, else the one it is alone in, else a new one."""
        key, isbns, edition = derived.columns["match_key"], derived.isbns, derived.edition
        group = self._chosen_by_staff(derived) or self._fitting(edition, isbns, key) or alone_in
        if group is None:
            self.new.append(group := next(self._unused))
        self._members[group].add(edition)
        for shared in filter(None, (key, *isbns)):
            self._offer(shared, group)
        return group

    def save(self) -> None:
        bulk.insert_values(UnionGroup, ["id"], [(pk,) for pk in self.new])

    def _offer(self, key: str, group: int) -> None:
        if len(self._candidates[key]) < _MAX_CANDIDATES:
            self._candidates[key][group] = None

    def _chosen_by_staff(self, derived: Derived) -> int | None:
        """Where staff have put the record most like this one, whatever else they joined to it."""
        if not (self._pinned or self._pinned_by_title):
            return None
        values, edition = _compared(derived.columns), derived.edition
        namesakes = self._pinned_by_title.get(edition.title_key, ())
        fitting = [pinned for pinned in namesakes if not pinned.distance(values)[0]]
        for key in (*derived.isbns, derived.columns["match_key"]):
            is_isbn = key in derived.isbns
            for pinned in self._pinned.get(key, ()):
                anchor, of_set = pinned.edition, is_isbn and key in self._of_sets
                half = [m for m in self._members[pinned.group] if anchor.may_be(m, of_set=of_set)]
                rival = not is_isbn and derived.isbns and anchor.isbn
                if not rival and all(edition.may_be(m, of_set=of_set) for m in (anchor, *half)):
                    fitting.append(pinned)
        return min(fitting, key=lambda pinned: pinned.distance(values)).group if fitting else None

    def _fitting(self, edition: Edition, isbns: Sequence[str], key: str) -> int | None:
        for isbn in isbns:
            for group in self._candidates.get(isbn, ()):
                of_set = isbn in self._of_sets
                if all(edition.may_be(member, of_set=of_set) for member in self._members[group]):
                    return group
        for group in self._candidates.get(key, ()):
            members = self._members[group]
            # Alike in everything, but with different ISBNs: two editions.
            rival = isbns and any(member.isbn for member in members)
            if not rival and all(edition.may_be(member, of_set=False) for member in members):
                return group
        return None


def _pinned(found: Sequence[Any], gone: Collection[int]) -> dict[str, list[_Pinned]]:
    """The records of these rows, under the keys by which they were found."""
    rows = bulk.select_in(_PINNED, {pk for _, _, pk, *_ in found if pk not in gone})
    records = {row[0]: _Pinned(row[0], row[1], tuple(row[2:])) for row in rows}
    by_key: defaultdict[str, list[_Pinned]] = defaultdict(list)
    for key, _, pk, *_ in found:
        if pk in records and len(by_key[key]) < _MAX_CANDIDATES:
            by_key[key].append(records[pk])
    return by_key


def settle(moves: Collection[tuple[int, int]], new: Collection[int] = ()) -> None:
    """Announce that records moved between these groups, and delete those left empty."""
    for old, target in moves:
        if Record.objects.filter(group=old).exists():
            if target in new:
                group_split.send(UnionGroup, group_id=old, new_group_id=target)
        elif (emptied := UnionGroup.objects.filter(pk=old)).exists():
            groups_joined.send(UnionGroup, survivor_id=target, absorbed_ids=[old])
            emptied.delete()

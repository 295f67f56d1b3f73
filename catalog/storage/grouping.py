"""Finding the union group for records that are about to be stored."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from catalog.models import Record, UnionGroup
from catalog.rules.editions import Edition, are_several
from catalog.signals import group_split, groups_joined
from catalog.storage import bulk
from catalog.storage.derive import Derived

# An ISBN that a library system put on every record is no evidence, and must not slow an import.
_MAX_CANDIDATES = 200

_BY_ISBN = (
    "SELECT i.isbn, group_id, record_id, volume FROM catalog_recordisbn i "
    "JOIN catalog_record r ON r.id = record_id WHERE NOT of_set AND i.isbn IN"
)
_BY_MATCH_KEY = "SELECT match_key, group_id, id, volume FROM catalog_record WHERE match_key IN"
_MEMBERS = (
    f"SELECT id, group_id, {', '.join(Edition._fields)} FROM catalog_record WHERE group_id IN"
)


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
        offers = set()
        for key, group, pk, volume in found:
            if pk not in gone:
                offers.add((key, group))
                volumes[key].add(volume)
        self._of_sets = {
            key for key, seen in volumes.items() if len(seen) > 1 and are_several(seen)
        }
        for key, group in sorted(offers):
            self._offer(key, group)
        groups = {group for candidates in self._candidates.values() for group in candidates}
        for row in bulk.select_in(_MEMBERS, groups):
            if row[0] not in gone:
                self._members[row[1]].add(Edition._make(row[2:]))

    def place(self, derived: Derived, alone_in: int | None = None) -> int:
        """The group for a record: one that it fits, else the one it is alone in, else a new one."""
        key, isbns, edition = derived.columns["match_key"], derived.isbns, derived.edition
        group = self._fitting(edition, isbns, key) or alone_in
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


def settle(moves: Collection[tuple[int, int]], new: Collection[int] = ()) -> None:
    """Announce that records moved between these groups, and delete those left empty."""
    for old, target in moves:
        if Record.objects.filter(group=old).exists():
            if target in new:
                group_split.send(UnionGroup, group_id=old, new_group_id=target)
        elif (emptied := UnionGroup.objects.filter(pk=old)).exists():
            groups_joined.send(UnionGroup, survivor_id=target, absorbed_ids=[old])
            emptied.delete()

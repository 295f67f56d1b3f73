"""A title of the union catalog is one edition, and has a record."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

from django.db.models import Exists, OuterRef

from catalog.models import Record, UnionGroup
from catalog.rules.editions import Edition
from consortium.core.invariants import Breach, Scope, invariant
from consortium.core.problems import Message


@invariant("group.empty")
def titles_have_a_record(scope: Scope) -> Iterator[Breach]:
    if scope.is_whole:
        empty = UnionGroup.objects.filter(~Exists(Record.objects.filter(group=OuterRef("pk"))))
        for group in empty.iterator():
            yield Breach(None, group, Message("Title %(number)s has no record.", number=group.pk))


@invariant("group.mixed")
def titles_hold_one_edition(scope: Scope) -> Iterator[Breach]:
    """What staff have joined is their word. Other records must have an equal in their title."""
    others = Record.objects.filter(group=OuterRef("group")).exclude(pk=OuterRef("pk"))
    shared = scope.narrow(Record.objects.filter(Exists(others), pinned=False))
    rows = Record.objects.filter(group__in=shared.values("group")).order_by("group", "pk")
    columns = rows.values_list(
        "pk", "group", "library", "pinned", "title", *Edition._fields, named=True
    )
    for _group, found in groupby(columns.iterator(), attrgetter("group")):
        editions = {row: Edition._make(row[-len(Edition._fields) :]) for row in found}
        for row, edition in editions.items():
            if row.pinned or not scope.covers(row.library):
                continue
            if not any(_alike(edition, editions[other]) for other in editions if other != row):
                text = Message(
                    "“%(title)s” is not the same edition as the other records of title %(number)s.",
                    title=row.title[:100],
                    number=row.group,
                )
                yield Breach(row.library, Record(pk=row.pk, group_id=row.group), text)


def _alike(one: Edition, other: Edition) -> bool:
    return one.may_be(other, of_set=False) or other.may_be(one, of_set=False)

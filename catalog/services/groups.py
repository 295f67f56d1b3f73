"""Staff's corrections to the union catalog's grouping."""

from collections.abc import Iterable

from django.db import transaction
from django.utils import timezone

from catalog.models import Record, UnionGroup
from catalog.services.records import SYSTEM
from catalog.signals import groups_joined
from catalog.storage import bulk, grouping
from consortium.core import audit, events
from consortium.core.access import Actor
from consortium.core.deprecation import warn_without_actor
from consortium.core.problems import Message, Refused


@warn_without_actor
@transaction.atomic
def join_groups(
    survivor: UnionGroup, others: Iterable[UnionGroup], *, actor: Actor = SYSTEM
) -> None:
    """Move the others' records into the survivor, for good: no later import moves them out."""
    actor.require_staff()
    bulk.lock_catalog()
    absorbed = sorted({group.pk for group in others} - {survivor.pk})
    if not absorbed:
        raise Refused("Choose another title to join to this one.")
    members = Record.objects.filter(group__in=[survivor.pk, *absorbed])
    moved = list(Record.objects.filter(group__in=absorbed).values_list("library", "pk"))
    members.update(group=survivor, pinned=True)
    _announce(moved, survivor)
    groups_joined.send(UnionGroup, survivor_id=survivor.pk, absorbed_ids=absorbed)
    UnionGroup.objects.filter(pk__in=absorbed).delete()
    numbers = ", ".join(map(str, absorbed))
    audit.record(actor, Message("Joined with the titles %(numbers)s", numbers=numbers), survivor)


@warn_without_actor
@transaction.atomic
def split_group(
    group: UnionGroup, records: Iterable[Record], *, actor: Actor = SYSTEM
) -> UnionGroup:
    """Move some of a group's records into a new one, for good."""
    actor.require_staff()
    bulk.lock_catalog()
    leaving = group.records.filter(pk__in=[record.pk for record in records])
    if not 0 < leaving.count() < group.records.count():
        raise Refused("Choose some of this title's records, but not all of them.")
    new = UnionGroup.objects.create()
    group.records.update(pinned=True)
    leaving.update(group=new)
    _announce(list(new.records.values_list("library", "pk")), new)
    grouping.settle([(group.pk, new.pk)], new=[new.pk])
    audit.record(actor, Message("Split from the title %(number)s", number=group.pk), new)
    return new


def _announce(moved: list[tuple[int, int]], group: UnionGroup) -> None:
    """`moved` gives the library and the key of each record that now belongs to this title."""
    Record.objects.filter(pk__in=[pk for _, pk in moved]).update(updated_at=timezone.now())
    events.write_by_library(events.Code.RECORD_CHANGED, moved, title=group.pk)

"""An edition's identifier belongs to its union group, through joins and splits."""

from collections.abc import Collection
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet

from catalog.models import Copy, UnionGroup
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from resolver.models import Counter, Identifier, Split
from resolver.services import changes, lifecycle, outbox


def on_join(survivor_id: int, absorbed_ids: Collection[int], **_: Any) -> None:
    """The identifier that was published first stays, and succeeds the others."""
    Counter.lock()
    involved = Identifier.objects.filter(group__in=[survivor_id, *absorbed_ids])
    live = involved.live().order_by(F("published_at").asc(nulls_last=True), "pk")
    if found := list(live):
        keeper, *others = found
        for other in others:
            other.group_id = survivor_id  # where its holders are by now
            _hand_over(other, keeper)
    if involved.update(group=survivor_id):
        changes.changed(involved, "joined")
    Split.objects.filter(group__in=absorbed_ids).update(group=survivor_id)
    Split.objects.filter(new_group__in=absorbed_ids).update(new_group=survivor_id)
    Split.objects.filter(group=F("new_group")).delete()


def _hand_over(identifier: Identifier, keeper: Identifier) -> None:
    identifier.joined = True
    lifecycle.retire(identifier, keeper)
    identifier.splits.update(identifier=keeper)
    if not keeper.targets:
        lifecycle.replace_locations(keeper, list(identifier.locations.all()))
    keeper.work_id = keeper.work_id or identifier.work_id
    keeper.save()
    outbox.queue([keeper])
    action = Message("Succeeded by %(name)s when editions were joined", name=keeper.name)
    audit.record(Actor.system(), action, identifier)


def on_split(group_id: int, new_group_id: int, **_: Any) -> None:
    """The identifier stays where it is until staff decide."""
    Counter.lock()
    if identifier := Identifier.objects.live().filter(group=group_id).first():
        Split.objects.create(group_id=group_id, new_group_id=new_group_id, identifier=identifier)
        changes.changed([identifier], "split", also_groups=[new_group_id])


def on_removal(copies: QuerySet[Copy], groups: QuerySet[UnionGroup], **_: Any) -> None:
    Counter.lock()
    if named := Identifier.objects.live().filter(Q(copy__in=copies) | Q(group__in=groups)).first():
        raise Refused(
            "“%(title)s” has the identifier %(name)s. Staff must withdraw that first.",
            title=named.title,
            name=named.name,
        )
    changes.changed(Identifier.objects.filter(Q(copy__in=copies) | Q(group__in=groups)), "detached")


@transaction.atomic
def decide_split(
    split: Split, *, actor: Actor, move: bool, restore: Identifier | None = None
) -> None:
    """Keep the identifier or move it to the new group; the other half may get an old one back."""
    actor.require_staff()
    Counter.lock()
    if not Split.objects.filter(pk=split.pk).exists():
        raise Refused("This split has been decided already.")
    split.refresh_from_db()
    if restore and not split.restorable.filter(pk=restore.pk).exists():
        raise Refused("%(name)s did not belong to this edition.", name=restore.name)
    if (move or restore) and (
        own := Identifier.objects.live().filter(group=split.new_group).first()
    ):
        raise Refused("The new edition has the identifier %(name)s by now.", name=own.name)
    identifier = split.identifier
    keeping, other = (split.new_group, split.group) if move else (split.group, split.new_group)
    decided = [identifier]
    if move:
        moving = Q(pk=identifier.pk) | Q(group=split.group, joined=True)
        decided = list(Identifier.objects.filter(moving))
        Identifier.objects.filter(moving).update(group=keeping)
        identifier.splits.exclude(pk=split.pk).update(group=keeping)
    if restore:
        _restore(restore, other)
        decided += [restore, *restore.predecessors.filter(joined=True)]
        audit.record(actor, Message("Restored after a split"), restore)
    changes.changed(decided, "split_decided", also_groups=[keeping.pk, other.pk])
    split.delete()
    audit.record(actor, Message("Decided a split"), identifier)


def _restore(identifier: Identifier, group: UnionGroup) -> None:
    identifier.refresh_from_db()
    identifier.group, identifier.successor, identifier.joined = group, None, False
    public = identifier.published_at is not None
    identifier.state = Identifier.State.PUBLISHED if public else Identifier.State.RESERVED
    identifier.save()
    identifier.predecessors.filter(joined=True).update(group=group)
    if public:
        lifecycle.announce([identifier])

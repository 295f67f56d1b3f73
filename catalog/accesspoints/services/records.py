"""Create, edit, merge and split the centre's records. Every change leaves a revision."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from django.db import transaction
from django.db.models import Max

from catalog.accesspoints.models import (
    AccessPoint,
    CentreSettings,
    Identifier,
    Link,
    NameForm,
    Revision,
)
from catalog.accesspoints.rules.entities import Entity, Form, format_number
from catalog.indexing.text import sort_key
from consortium.core import audit, restoring, versions
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused


@transaction.atomic
def create(entity: Entity, *, actor: Actor) -> AccessPoint:
    """Give the entity the next number. A namesake is no obstacle: it is someone else."""
    lock(actor)
    record = AccessPoint(number=next_number())
    return _store_and_audit(record, entity, Message("Created"), actor)


@transaction.atomic
def edit(record: AccessPoint, entity: Entity, *, version: int | None, actor: Actor) -> AccessPoint:
    """Replace the content, unless someone else has changed it since `version`."""
    lock(actor)
    record = _current(record, version)
    stored = record.entity
    entity = replace(entity, number=stored.number, former_numbers=stored.former_numbers).checked()
    if entity == stored:
        return record
    return _store_and_audit(record, entity, Message("Changed"), actor)


@transaction.atomic
def merge(absorbed: AccessPoint, survivor: AccessPoint, *, actor: Actor) -> AccessPoint:
    """Links keep the absorbed number, which leads to the survivor from now on."""
    lock(actor)
    absorbed, survivor = _current(absorbed), _current(survivor)
    if absorbed == survivor:
        raise Refused("A record cannot be merged into itself.")
    if absorbed.kind != survivor.kind:
        raise Refused("Only records of the same type can be merged.")
    gone = absorbed.entity
    absorbed.forms.all().delete()
    absorbed.identifiers.update(access_point=survivor)
    absorbed.absorbed.update(merged_into=survivor)
    absorbed.merged_into = survivor
    into = Message("Merged into record %(number)s", number=format_number(survivor.pk))
    _save(absorbed, gone, into, actor)
    took = Message("Took in record %(number)s", number=format_number(absorbed.pk))
    return _store_and_audit(survivor, survivor.entity.joined(gone), took, actor)


@transaction.atomic
def split(
    record: AccessPoint,
    new: Entity,
    *,
    keep: Sequence[Form],
    links: Collection[int] = (),
    version: int | None,
    actor: Actor,
) -> AccessPoint:
    """Make `new` a record of its own, with these links and whatever identifiers it names.

    The old record keeps its number and the forms in `keep`. Namesakes have a form in both.
    """
    lock(actor)
    record = _current(record, version)
    old = record.entity
    made = AccessPoint(number=next_number())
    staying = tuple(each for each in old.identifiers if each not in new.identifiers)
    gave = Message("Gave part to record %(number)s", number=format_number(made.pk))
    _store_and_audit(record, replace(old, forms=tuple(keep), identifiers=staying), gave, actor)
    origin = Message("Split from record %(number)s", number=format_number(record.pk))
    _store_and_audit(made, new, origin, actor)
    moved = Link.objects.filter(pk__in=links, number__in=old.numbers, is_remote=False)
    if moved.update(number=made.pk) != len(set(links)):
        raise Refused("Only works that are linked to this record can move to the new one.")
    return made


def lock(actor: Actor) -> None:
    """Staff change the centre one at a time, which keeps numbers and merges consistent."""
    actor.require_staff()
    _lock_centre()


def _lock_centre() -> None:
    CentreSettings.objects.select_for_update().get_or_create(pk=1)


versions.lock_first(_lock_centre, AccessPoint)


def next_number() -> int:
    last = int(AccessPoint.objects.aggregate(last=Max("number"))["last"] or 0)
    return max(last, restoring.skipped_to(AccessPoint._meta.db_table)) + 1


def store(record: AccessPoint, entity: Entity, action: Message, actor: Actor) -> AccessPoint:
    """Write the content and its revision. The caller holds the lock."""
    entity = entity.checked()
    taken = Identifier.objects.filter(value__in=entity.identifiers).exclude(access_point=record.pk)
    if other := taken.first():
        raise Refused(
            "The control number %(identifier)s belongs to record %(number)s.",
            identifier=other.value,
            number=format_number(other.access_point_id),
        )
    if record.version:
        record.forms.all().delete()
        record.identifiers.exclude(value__in=entity.identifiers).delete()
    _save(record, entity, action, actor)
    NameForm.objects.bulk_create(NameForm.of(record, form) for form in entity.forms)
    Identifier.objects.bulk_create(
        (Identifier(access_point=record, value=value) for value in entity.identifiers),
        ignore_conflicts=True,
    )
    return record


def _store_and_audit(
    record: AccessPoint, entity: Entity, action: Message, actor: Actor
) -> AccessPoint:
    audit.record(actor, action, store(record, entity, action, actor))
    return record


def _save(record: AccessPoint, entity: Entity, action: Message, actor: Actor) -> None:
    record.kind, record.nationality, record.dates = entity.kind, entity.nationality, entity.dates
    record.notes = "\n".join(entity.notes)
    record.name, record.sort_key = entity.forms[0].text, sort_key(entity.forms[0].text)
    record.version += 1
    record.save(force_insert=record.version == 1)
    Revision.objects.create(
        access_point=record,
        version=record.version,
        action=action.to_json(),
        content=replace(entity, number=record.pk).to_json(),
        actor_name=actor.name[:200],
    )


def _current(record: AccessPoint, version: int | None = None) -> AccessPoint:
    record = AccessPoint.objects.get(pk=record.pk)
    if record.merged_into_id:
        raise Refused(
            "Record %(number)s has been merged into record %(survivor)s.",
            number=format_number(record.pk),
            survivor=format_number(record.merged_into_id),
        )
    if version not in (None, record.version):
        raise Refused(
            "Someone else has changed this record since you opened it. "
            "Open it again and repeat your change."
        )
    return record

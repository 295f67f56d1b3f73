"""What happens to an identifier after it is issued. Its name stays as it is throughout."""

import hashlib
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from consortium.core import audit, versions
from consortium.core.access import Actor
from consortium.core.events import Code
from consortium.core.problems import Message, Refused
from resolver.models import Counter, Identifier, Location, Split
from resolver.models.identifiers import MAX_LOCATIONS
from resolver.services import changes, outbox, subjects

METADATA = ("title", "creators", "publisher", "year", "language", "isbn", "resource_type")

versions.lock_first(Counter.lock, Identifier, Split)


def validate(identifier: Identifier, locations: Sequence[Location]) -> None:
    others = {field.name for field in Identifier._meta.fields} - set(METADATA)
    identifier.full_clean(others, validate_unique=False, validate_constraints=False)
    if len(locations) > MAX_LOCATIONS:
        raise Refused("An identifier may have %(limit)s locations.", limit=MAX_LOCATIONS)
    for location in locations:
        location.full_clean(["identifier"])
    if identifier.kind == Identifier.Kind.OBJECT and not locations:
        raise Refused("A digital object needs at least one location.")


def fingerprint(identifier: Identifier, locations: Sequence[Location]) -> str:
    """What tells a work or a digital object from others. The catalog does that for the rest."""
    if identifier.kind == Identifier.Kind.WORK:
        facts = [identifier.title.casefold(), identifier.creators.casefold(), str(identifier.year)]
    elif identifier.kind == Identifier.Kind.OBJECT:
        facts = [identifier.title.casefold(), locations[0].url]
    else:
        return ""
    return hashlib.sha256(unicodedata.normalize("NFC", "\0".join(facts)).encode()).hexdigest()


def refuse_a_twin(identifier: Identifier) -> None:
    """Refuse if another identifier stands for the same thing. Hold the lock."""
    if identifier.group_id:
        same = Q(group=identifier.group_id)
    elif identifier.copy_id:
        same = Q(copy=identifier.copy_id)
    else:
        same = Q(fingerprint=identifier.fingerprint) & ~Q(fingerprint="")
    if twin := Identifier.objects.live().filter(same).exclude(pk=identifier.pk).first():
        raise Refused("This already has the identifier %(name)s.", name=twin.name)


@transaction.atomic
def change(
    identifier: Identifier,
    metadata: Mapping[str, Any],
    *,
    actor: Actor,
    locations: Sequence[Location] | None = None,
    editions: Sequence[Identifier] | None = None,
) -> None:
    """Change the metadata, and replace the locations and a work's editions if they are given."""
    actor.require_staff()
    _lock_live(identifier)
    for field in METADATA:
        setattr(identifier, field, metadata.get(field, getattr(identifier, field)))
    before = list(identifier.locations.all())
    after = before if locations is None else locations
    validate(identifier, after)
    identifier.fingerprint = fingerprint(identifier, after)
    refuse_a_twin(identifier)
    audit.save(actor, identifier)
    if locations is not None and [new.target for new in locations] != identifier.targets:
        replace_locations(identifier, locations)
        urls = [" ".join(map(str, state)) for state in (before, locations)]
        audit.record(actor, Message("Changed"), identifier, changes={"locations": urls})
    if editions is not None:
        set_editions(identifier, editions)
    outbox.queue([identifier])
    changes.changed([identifier], "edited")


def replace_locations(identifier: Identifier, locations: Sequence[Location]) -> None:
    identifier.locations.all().delete()
    for location in locations:
        location.pk, location.identifier = None, identifier
    Location.objects.bulk_create(locations)


@transaction.atomic
def set_editions(work: Identifier, editions: Sequence[Identifier]) -> None:
    if editions and work.kind != Identifier.Kind.WORK:
        raise Refused("Only a work has editions.")
    for edition in editions:
        if edition.kind not in (Identifier.Kind.EDITION, Identifier.Kind.OBJECT):
            raise Refused("%(name)s names no edition.", name=edition.name)
        if edition.work and edition.work != work and edition.work.is_live:
            raise Refused(
                "%(name)s is an edition of %(work)s.", name=edition.name, work=edition.work.name
            )
    moving = set(work.editions.all()) ^ set(editions)
    work.editions.set(editions)
    changes.changed(moving, "work")


@transaction.atomic
def publish(identifier: Identifier, *, actor: Actor) -> None:
    actor.require_staff()
    _lock_live(identifier)
    if identifier.state == Identifier.State.RESERVED:
        publish_reserved([identifier])
        identifier.refresh_from_db()
        audit.record(actor, Message("Published an identifier"), identifier)


def publish_reserved(identifiers: Sequence[Identifier]) -> None:
    """Hold the lock."""
    now = timezone.now()
    rows = Identifier.objects.filter(pk__in=[identifier.pk for identifier in identifiers])
    rows.update(state=Identifier.State.PUBLISHED, published_at=now, updated_at=now)
    announce(list(rows))
    # Names that gave way while still reserved may be in print, so they start to resolve too.
    groups = rows.exclude(group=None).values("group")
    unseen = list(Identifier.objects.filter(joined=True, published_at=None, group__in=groups))
    for predecessor in unseen:
        predecessor.published_at = now
        predecessor.save()
    outbox.queue(unseen)
    changes.changed([*identifiers, *unseen], "published")


def announce(identifiers: Sequence[Identifier]) -> None:
    """Put newly published identifiers in the subject tree and in the outbox."""
    subjects.add_to_tree(identifiers)
    outbox.queue(identifiers)


@transaction.atomic
def withdraw(
    identifier: Identifier, *, actor: Actor, reason: str = "", successor: Identifier | None = None
) -> None:
    """From now on the name leads to its successor, or to a tombstone that gives the reason."""
    actor.require_staff()
    _lock_live(identifier)
    if successor is None and not reason:
        raise Refused("Give the reason for the tombstone, or name a successor.")
    if successor is not None:
        successor.refresh_from_db()
        # A published identifier has no successor itself, so no circle can form.
        if successor == identifier or successor.state != Identifier.State.PUBLISHED:
            raise Refused("The successor must be another identifier that is published.")
    identifier.reason = reason
    retire(identifier, successor)
    identifier.splits.all().delete()
    audit.record(actor, Message("Withdrew an identifier"), identifier)


def retire(identifier: Identifier, successor: Identifier | None) -> None:
    """Hold the lock."""
    if identifier.state == Identifier.State.PUBLISHED:
        subjects.remove_from_tree([identifier])
    identifier.successor = successor
    identifier.state = Identifier.State.SUPERSEDED if successor else Identifier.State.WITHDRAWN
    if successor and successor.published_at:
        identifier.published_at = identifier.published_at or timezone.now()
    identifier.save()
    outbox.queue([identifier])
    changes.tell(Code.IDENTIFIER_WITHDRAWN, [identifier], state=identifier.state)


def _lock_live(identifier: Identifier) -> None:
    Counter.lock()
    identifier.refresh_from_db()
    if not identifier.is_live:
        raise Refused("%(name)s is withdrawn, and cannot be changed.", name=identifier.name)

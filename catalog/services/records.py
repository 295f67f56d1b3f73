"""Storing, reading and deleting one record at a time."""

from collections.abc import Collection, Sequence
from uuid import uuid4

from django.core.exceptions import PermissionDenied
from django.db import transaction

from catalog import marc
from catalog.importing import own_export
from catalog.models import Copy, Record
from catalog.storage import bulk, records, removal
from catalog.storage.derive import Derived, derive
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.deprecation import warn_without_actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role

SYSTEM = Actor.system()


class StaleRecordError(Refused):
    """Someone else changed the record after it was read."""


@warn_without_actor
@transaction.atomic
def save_record(
    library: Library,
    entry: marc.Entry,
    *,
    actor: Actor = SYSTEM,
    record: Record | None = None,
    expected_version: int | None = None,
) -> Record:
    """Store a record that was made or edited by hand, index it and group it. Copies are apart."""
    bulk.lock_catalog()
    derived = derive(entry)
    if record is None:
        actor.require(Role.CATALOGUER, library)
        library.refuse_if_ended()
        return _create(library.institution, entry, derived, actor)
    _require_own(record, actor)
    stored = Record.objects.get(pk=record.pk)
    if expected_version not in (None, stored.version):
        raise StaleRecordError("Someone else has changed this record in the meantime.")
    changes = {
        name: [getattr(stored, name), derived.columns[name]]
        for name in ("title", "author", "publisher", "isbn")
        if getattr(stored, name) != derived.columns[name]
    }
    content = records.Content(derived, {"source": Record.Source.HAND})
    records.replace([(stored, content)], actor=actor)
    audit.record(actor, Message("Changed"), stored, changes=changes)
    return stored


def _create(library: Library, entry: marc.Entry, derived: Derived, actor: Actor) -> Record:
    identity = marc.identity(entry)
    if library.records.filter(identity=identity).exists():
        identity = f"#{uuid4().hex}"
    origin = {
        "source": Record.Source.HAND.value,
        "identity": identity,
        "fingerprint": marc.fingerprint(entry),
        "stated_copies": 0,
    }
    (pk,) = records.create(library.pk, [records.Content(derived, origin)])
    record = Record.objects.get(pk=pk)
    audit.record(actor, Message("Created"), record)
    return record


@warn_without_actor
@transaction.atomic
def delete_record(record: Record, *, actor: Actor = SYSTEM) -> None:
    """Delete a record that has no copies."""
    _require_own(record, actor)
    bulk.lock_catalog()
    audit.record(actor, Message("Deleted"), record)
    removal.remove(Record.objects.filter(pk=record.pk), Copy.objects.none())


def _require_own(record: Record, actor: Actor) -> None:
    if not Record.objects.operable_by(actor).filter(pk=record.pk).exists():
        raise PermissionDenied


def shown_entry(record: Record, actor: Actor) -> marc.Entry:
    """The stored record for its own library, and the public one for anyone else."""
    return record.entry if actor.can(None, record.library_id) else _public([record])[record.pk]


def public_entries(pks: Sequence[int]) -> list[tuple[Record, marc.Entry]]:
    """These records in this order, true to their copies and without their private data."""
    found = Record.objects.select_related("library").in_bulk(pks)
    entries = _public(found.values())
    return [(found[pk], entries[pk]) for pk in pks if pk in found]


def public_marc(pks: Sequence[int]) -> dict[int, marc.Entry]:
    """The entries of `public_entries` by primary key, for callers that need no more."""
    entries = _public(Record.objects.filter(pk__in=pks).only(*own_export.NEEDED))
    return {pk: entries[pk] for pk in pks if pk in entries}


def _public(found: Collection[Record]) -> dict[int, marc.Entry]:
    stater = own_export.Stater(record.pk for record in found)
    return {r.pk: stater.state(r, lambda library_id: False, listed_only=True).entry for r in found}

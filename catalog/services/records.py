"""Storing, reading and deleting one record at a time."""

from collections.abc import Sequence
from uuid import uuid4

from django.core.exceptions import PermissionDenied
from django.db import connection, transaction

from catalog import marc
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


def public_entries(pks: Sequence[int]) -> list[tuple[Record, marc.Entry]]:
    """These records in this order, each without the private data of its copies."""
    found = Record.objects.select_related("library").in_bulk(pks)
    return [(found[pk], marc.public(found[pk].entry)) for pk in pks if pk in found]


def public_marc(pks: Sequence[int]) -> dict[int, marc.Entry]:
    """The entries of `public_entries` by primary key, for callers that count microseconds."""
    if not pks:
        return {}
    marks = ", ".join(["%s"] * len(pks))
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT id, data, encoding, dialect FROM catalog_record WHERE id IN ({marks})", pks
        )
        found = {pk: stored for pk, *stored in cursor.fetchall()}
    return {pk: marc.public(marc.load(*found[pk])) for pk in pks if pk in found}

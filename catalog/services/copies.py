"""Adding and changing one copy at a time."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from catalog.importing import journal
from catalog.models import Copy, Record, UnionGroup
from catalog.rules import listed_copies
from catalog.rules.barcodes import parse_barcode
from catalog.services.records import SYSTEM, save_record
from catalog.storage import bulk, removal
from consortium.core import audit, events, versions
from consortium.core.access import Actor
from consortium.core.deprecation import warn_without_actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role

versions.lock_first(bulk.lock_catalog, Copy, Record, UnionGroup)


@warn_without_actor
@transaction.atomic
def add_copy(library: Library, barcode: str, *, actor: Actor = SYSTEM, **fields: Any) -> Copy:
    """Add a copy to a library, or to a branch of one."""
    if library.parent_id:
        fields["branch"] = library
    copy = _save(Copy(library=library.institution, barcode=barcode, **fields), actor)
    events.write(events.Code.COPY_CREATED, copy.home.pk, [copy.pk])
    return copy


@warn_without_actor
@transaction.atomic
def change_copy(copy: Copy, *, actor: Actor = SYSTEM, **fields: Any) -> Copy:
    """A `status` becomes the member's word, unless it only repeats the one that is shown."""
    before = _hold(copy)
    copy.refresh_from_db()
    actor.require(Role.CATALOGUER, copy.home)
    record_id, barcode = copy.record_id, copy.barcode
    for name, value in fields.items():
        setattr(copy, name, value)
    _save(copy, actor)
    _follow_edit(before, copy)
    if (copy.record_id, copy.barcode) != (record_id, barcode):
        _relabel(record_id, barcode, copy.barcode if copy.record_id == record_id else "", actor)
    return copy


@transaction.atomic
def set_status(copy: Copy, status: str) -> None:
    """Give the member's word by hand, for work that keeps its own log."""
    before = _hold(copy)
    copy.status = Copy.Status(status)
    copy.save(update_fields=["status"])
    _follow_edit(before, Copy.objects.get(pk=copy.pk))


def _hold(copy: Copy) -> Copy:
    """The copy as it is now, which neither an import nor a loan can change meanwhile."""
    bulk.lock_catalog()
    return Copy.objects.select_for_update(no_key=True).get(pk=copy.pk)


def _follow_edit(before: Copy, copy: Copy) -> None:
    names = [field.attname for field in Copy._meta.concrete_fields]
    edited = {name for name in names if getattr(before, name) != getattr(copy, name)}
    journal.note_hand_edit(copy, edited)
    if edited - {"member_status_import_id", "member_status_at"}:
        homes = [(each.branch_id or each.library_id, copy.pk) for each in (before, copy)]
        events.write_by_library(events.Code.COPY_CHANGED, homes)


@warn_without_actor
@transaction.atomic
def delete_copy(copy: Copy, *, actor: Actor = SYSTEM) -> None:
    """Delete a copy that was entered by mistake. One that has left the shelves is withdrawn."""
    actor.require(Role.CATALOGUER, copy.home)
    bulk.lock_catalog()
    audit.record(actor, Message("Deleted"), copy)
    _relabel(copy.record_id, copy.barcode, "", actor)
    removal.remove(Record.objects.none(), Copy.objects.filter(pk=copy.pk))


def _relabel(record_id: int | None, barcode: str, new: str, actor: Actor) -> None:
    """Otherwise exports and SRU would go on listing a barcode that no copy has."""
    if record := Record.objects.filter(pk=record_id or 0).first():
        before = record.entry
        if (entry := listed_copies.relabelled(before, barcode, new)) is not before:
            save_record(record.library, entry, actor=actor, record=record)


def _save(copy: Copy, actor: Actor) -> Copy:
    if copy.branch and copy.branch.parent_id != copy.library_id:
        raise Refused("%(name)s is not a branch of this library.", name=copy.branch)
    actor.require(Role.CATALOGUER, copy.home)
    if copy.record and copy.record.library_id != copy.library_id:
        raise Refused("A copy can only belong to a record of its own library.")
    copy.barcode = parse_barcode(copy.barcode)
    copy.part_count = max(copy.part_count, len(copy.part_names))
    try:
        copy.clean_fields(exclude=["library", "branch", "record", "first_import", "last_import"])
    except ValidationError as error:
        name, reasons = next(iter(error.message_dict.items()))
        label = Copy._meta.get_field(name).verbose_name  # type: ignore[union-attr]
        raise Refused("%(field)s: %(reason)s", field=label, reason=reasons[0]) from None
    bulk.lock_catalog()
    if copy.pk is None or copy.branch:
        copy.home.refuse_if_ended()
    if copy.library.copies.filter(barcode=copy.barcode).exclude(pk=copy.pk).exists():
        raise Refused("The barcode %(barcode)s is already in use.", barcode=copy.barcode)
    return audit.save(actor, copy)

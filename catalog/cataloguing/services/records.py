"""Cataloguing by hand. Pages and API both come through here."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from catalog import marc
from catalog import services as catalog
from catalog.cataloguing import definitions, display, validation
from catalog.cataloguing.models import Revision
from catalog.cataloguing.rules import book
from catalog.cataloguing.services.renaming import Relisting, Renames
from catalog.marc.holdings import call_number
from catalog.models import Copy, Record
from catalog.rules import listed_copies
from catalog.storage import bulk
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import Library, Role

CopyValues = Mapping[str, Any]

_HOLDING_VALUES = ("call_number", "location", "volume", "copy_number", "status", "price")


class InvalidRecordError(Refused):
    """The record breaks the definitions in ways that it did not before."""

    def __init__(self, findings: Sequence[validation.Finding]) -> None:
        reasons = " ".join(f"%({number})s" for number in range(len(findings)))
        super().__init__(reasons, **{str(n): found.message for n, found in enumerate(findings)})
        self.findings = findings


class CopyNeededError(Refused):
    """An edit takes out the barcode of a copy that cannot be deleted."""


def new_control_number() -> str:
    return f"JS{timezone.localdate():%Y}{secrets.randbelow(10**10):010}"


def check(entry: marc.Entry) -> list[validation.Finding]:
    return validation.check(entry.record, definitions.load(entry.dialect, [entry.record]))


def _require_valid(entry: marc.Entry, before: marc.Entry | None = None) -> None:
    """A fault that came with an imported record does not stop the mending of another."""
    inherited = check(before) if before else []
    known = {str(found.message) for found in inherited}
    if errors := [f for f in check(entry) if f.is_error and str(f.message) not in known]:
        raise InvalidRecordError(errors)


def _stamped(record: marc.Record, dialect: marc.Dialect) -> marc.Record:
    tenths = ".0" if dialect is marc.Dialect.MARC21 else ""
    return book.with_control(record, "005", f"{timezone.localtime():%Y%m%d%H%M%S}{tenths}")


def new_book(
    library: Library, dialect: marc.Dialect, values: book.Values, control_number: str = ""
) -> marc.Entry:
    blank = _blank_record(library, dialect, control_number)
    values = {**values, "shelf_class": values.get("shelf_class") or values.get("class_number", "")}
    return marc.Entry.of(book.apply(blank, dialect, values), dialect)


def _blank_record(library: Library, dialect: marc.Dialect, control_number: str) -> marc.Record:
    record = marc.build_record(
        dialect, title="", control_number=control_number or new_control_number()
    )
    entered = f"{timezone.localdate():%y%m%d}{record.value('008')[6:]}"
    agency = library.institution.korean_code or library.institution.code
    source = marc.Field.of("040", "  ", [("a", agency), ("c", agency)])
    return book.with_control(record, "008", entered).adding(source)


@transaction.atomic
def create_record(
    library: Library, entry: marc.Entry, copies: Sequence[CopyValues] = (), *, actor: Actor
) -> Record:
    """The control number makes a second press of the button harmless."""
    actor.require(Role.CATALOGUER, library)
    _require_valid(entry)
    bulk.lock_catalog()
    number = entry.record.value("001")
    if number and library.institution.records.filter(identity=marc.identity(entry)).exists():
        raise Refused("The record %(number)s has been saved already.", number=number)
    entry = entry.replacing(_stamped(entry.record, entry.dialect))
    record = catalog.save_record(library, entry, actor=actor)
    _add_copies(record, library, [*_typed_copies(record, None, copies), *copies], actor)
    return record


@transaction.atomic
def change_record(
    record: Record,
    content: marc.Record,
    copies: Sequence[CopyValues] = (),
    *,
    version: int,
    actor: Actor,
    renames: Renames | None = None,
) -> Record:
    """Refused unless `version`, the one that the editor started from, is still the current one.

    Without `renames`, one barcode that changed in its place is taken for a correction.
    """
    record = _current(record, version, actor)
    before = record.entry
    if content != before.record:
        entry = before.replacing(_stamped(content, before.dialect))
        _require_valid(entry, before)
        relisting = Relisting(record, entry)
        renamed = relisting.settled(relisting.in_place() if renames is None else renames)
        record = catalog.save_record(record.library, entry, actor=actor, record=record)
        _follow_fields(record, before, renamed, actor)
    gone = listed_copies.listed(before).keys() - listed_copies.listed(record.entry).keys()
    for copy in record.copies.filter(barcode__in=gone):
        _remove_copy(copy, actor)
    copies = [*_typed_copies(record, before, copies), *copies]
    _add_copies(record, _home(record, actor), copies, actor)
    return record


def _follow_fields(record: Record, before: marc.Entry, renamed: Renames, actor: Actor) -> None:
    """Give copies the barcodes, shelves and numbers that were corrected in the record's fields."""
    old, new = listed_copies.listed(before), listed_copies.listed(record.entry)
    for copy in record.copies.all():
        barcode = renamed.get(copy.barcode, copy.barcode)
        if copy.barcode not in old or barcode not in new:
            continue
        values = {
            name: getattr(new[barcode], name)
            for name in ("location", "volume", "copy_number")
            if getattr(copy, name)
            == getattr(old[copy.barcode], name)
            != getattr(new[barcode], name)
        }
        if not values and barcode == copy.barcode:
            continue
        if not actor.can(Role.CATALOGUER, copy.home):
            raise Refused(
                "Not saved: this would change %(barcode)s, which belongs to %(library)s.",
                barcode=copy.barcode,
                library=copy.home,
            )
        catalog.change_copy(copy, actor=actor, barcode=barcode, **values)
    record.refresh_from_db()  # A barcode that stood in a second field was changed there too.


def _remove_copy(copy: Copy, actor: Actor) -> None:
    try:
        if not actor.can(Role.CATALOGUER, copy.home):
            raise Refused("It belongs to %(library)s.", library=copy.home)
        if copy.status == Copy.Status.ON_LOAN:
            raise Refused("It is on loan.")
        catalog.delete_copy(copy, actor=actor)
    except Refused as refusal:
        raise CopyNeededError(
            "Not saved: taking %(barcode)s out of the record would delete that copy. %(reason)s "
            "If the book has left the shelves, set the copy's status to withdrawn instead.",
            barcode=copy.barcode,
            reason=refusal.message,
        ) from None


def _home(record: Record, actor: Actor) -> Library:
    """Where this person's new copies stand: someone who works only at a branch adds them there."""
    if actor.can(Role.CATALOGUER, record.library):
        return record.library
    return actor.libraries(Role.CATALOGUER).filter(parent=record.library)[0]


@transaction.atomic
def restore(
    revision: Revision, *, version: int, actor: Actor, renames: Renames | None = None
) -> Record:
    """Make an earlier version, with its original bytes, the newest.

    Copies that it lists and that no longer exist come back, and one that was renamed since gets
    its barcode back. No copy is deleted.
    """
    record = _current(revision.record, version, actor)
    before = record.entry
    relisting = Relisting(record, revision.entry, restoring=True)
    renamed = relisting.settled({**relisting.former(), **(renames or {})})
    record = catalog.save_record(record.library, revision.entry, actor=actor, record=record)
    _follow_fields(record, before, renamed, actor)
    held = record.library.copies
    gone = [c for c in _typed_copies(record, before, ()) if not held.filter(barcode=c["barcode"])]
    _add_copies(record, _home(record, actor), gone, actor)
    return record


def _current(record: Record, version: int, actor: Actor) -> Record:
    bulk.lock_catalog()
    current = Record.objects.operable_by(actor).filter(pk=record.pk).first()
    if current is None:
        raise Refused("This record has been deleted, or is another library's.")
    if version != current.version or version != record.version:
        raise catalog.StaleRecordError("Someone else has changed this record in the meantime.")
    return current


def _typed_copies(
    record: Record, before: marc.Entry | None, given: Sequence[CopyValues]
) -> list[CopyValues]:
    """Copies that were entered in the record's own fields, such as 049, and are new to it."""
    known = set(listed_copies.listed(before)) if before else set()
    known |= {*record.copies.values_list("barcode", flat=True), *(c["barcode"] for c in given)}
    return [
        {name: getattr(copy, name) for name in _HOLDING_VALUES}
        | {"barcode": barcode}
        | ({"status": "not_lendable"} if copy.status_word and not copy.status else {})
        for barcode, copy in listed_copies.listed(record.entry).items()
        if barcode not in known
    ]


def _add_copies(record: Record, home: Library, copies: Sequence[CopyValues], actor: Actor) -> None:
    """A copy that was tagged before it was catalogued joins the record."""
    for given in copies:
        values = {name: value for name, value in given.items() if value not in ("", None)}
        barcode = values.pop("barcode")
        shelving = (values.get(name, "") for name in ("location", "volume", "copy_number"))
        values.setdefault("call_number", call_number(record.entry.record, *shelving))
        waiting = Copy.objects.filter(library=record.library, barcode=barcode, record=None).first()
        if waiting:
            catalog.change_copy(waiting, actor=actor, record=record, **values)
        else:
            catalog.add_copy(home, barcode, actor=actor, record=record, **values)


def entry_at(record: Record, version: int) -> marc.Entry:
    if version == record.version:
        return record.entry
    if revision := Revision.objects.filter(record=record, version=version).first():
        return revision.entry
    raise Refused("This record has no version %(version)s.", version=version)


def changes_since(record: Record, version: int, until: int | None = None) -> list[display.Change]:
    old, new = entry_at(record, version), entry_at(record, until or record.version)
    return display.changes(old, new, definitions.load(new.dialect, [*old.records, *new.records]))


def keep_revisions(records: Sequence[Record], actor: Actor | None = None, **kwargs: Any) -> None:
    """Called before anything overwrites records, an import as much as the editor."""
    Revision.objects.bulk_create(
        Revision(
            record_id=record.pk,
            version=record.version,
            dialect=record.dialect,
            encoding=record.encoding,
            data=record.data,
            replaced_by=actor.name[:200] if actor else "",
        )
        for record in records
    )

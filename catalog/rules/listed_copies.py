"""Keeping a record's own list of copies, such as 049, true when a barcode changes or goes."""

from collections.abc import Mapping
from contextlib import suppress

from catalog import marc
from catalog.marc.systems import COPY_TAGS, system_of
from catalog.rules.barcodes import parse_barcode
from consortium.core.problems import Refused

# In these, one field may list several copies, and these subfields go with the barcode before them.
_FOLLOWERS = {"049": "vcf", "852": ""}


def as_scanned(text: str) -> str:
    with suppress(Refused):
        return parse_barcode(text)
    return text


def listed(entry: marc.Entry) -> dict[str, marc.Holding]:
    """The copies that the record's fields name, by barcode."""
    return {as_scanned(copy.barcode): copy for copy in marc.copies(entry)}


def with_copies_of(record: marc.Record, other: marc.Record) -> marc.Record:
    """The record with the other's fields about copies in place of its own."""
    rest = tuple(field for field in record.fields if field.tag not in COPY_TAGS)
    return record._replace(fields=rest).adding(*other.get_all(*COPY_TAGS))


def relabelled(entry: marc.Entry, barcode: str, new: str) -> marc.Entry:
    """The entry with a copy under its new barcode or, if that is empty, without the copy."""
    return relabelled_all(entry, {barcode: new})


def relabelled_all(entry: marc.Entry, barcodes: Mapping[str, str]) -> marc.Entry:
    """The same for several copies at once, given as old barcode to new."""
    changes = {old: barcodes[old] for old in listed(entry) if old in barcodes}
    if not changes:
        return entry
    record, *holdings = (
        each._replace(fields=tuple(filter(None, (_changed(f, changes) for f in each.fields))))
        for each in entry.records
    )
    return entry.replacing(record, holdings)


def relabelled_field(field: marc.Field, barcode: str, new: str) -> marc.Field | None:
    """None if the field was about that copy alone."""
    return _changed(field, {barcode: new})


def _changed(field: marc.Field, changes: Mapping[str, str]) -> marc.Field | None:
    key = system.codes["barcode"] if (system := system_of(field)) else ""
    named = {*map(as_scanned, field.get_all(key))}
    if not any(barcode in changes for barcode in named):
        return field
    gone = {barcode for barcode in named if changes.get(barcode) == ""}
    if gone and (gone == named or field.tag not in _FOLLOWERS):
        return None
    # A lone shelf mark in 049 is that of all its copies, wherever it stands.
    shared = "f" if field.ind1 != "1" and len(field.get_all("f")) == 1 else ""
    kept, is_gone = [], False
    for code, text in field.subfields:
        if code == key:
            is_gone = as_scanned(text) in gone
            text = changes.get(as_scanned(text), text)
        its_own = code == key or (code in _FOLLOWERS.get(field.tag, "") and code != shared)
        if not (is_gone and its_own):
            kept.append((code, text))
    return marc.Field.of(field.tag, field.head, kept)

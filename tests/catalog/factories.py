from io import BytesIO
from itertools import count

import pytest

from catalog import marc, services
from tests.factories import SYSTEM

_serials = count(1)
_NEW_RECORD = object()


def make_entry(title="어린 왕자", *, dialect=marc.Dialect.KORMARC, **description):
    return marc.Entry.of(marc.build_record(dialect, title=title, **description), dialect)


def make_record(library, title="어린 왕자", barcodes=(), **description):
    """A record, described as for `marc.build_record`, with a copy for each barcode."""
    record = services.save_record(library, make_entry(title, **description), actor=SYSTEM)
    for barcode in barcodes:
        services.add_copy(library, barcode, record=record, actor=SYSTEM)
    return record


def make_copy(library, barcode=None, *, record=_NEW_RECORD, title="어린 왕자", **fields):
    if record is _NEW_RECORD:
        record = make_record(library, title)
    barcode = barcode or f"EM9{next(_serials):09}"
    return services.add_copy(library, barcode, record=record, actor=SYSTEM, **fields)


def make_copies(library, number, **fields):
    """Copies of one record."""
    fields.setdefault("record", make_record(library))
    return [make_copy(library, **fields) for _ in range(number)]


def marc_bytes(*entries, encoding="utf-8", format="marc"):
    return b"".join(marc.write(entries, format, encoding=encoding, report=pytest.fail))


def entry_with_copies(title, *barcodes, **description):
    return marc.with_copies(make_entry(title, **description), map(marc.Holding, barcodes))


def import_content(library, content, *, actor=SYSTEM, **options):
    """Import bytes or text in the foreground."""
    content = content.encode() if isinstance(content, str) else content
    return services.import_file(library, BytesIO(content), actor=actor, **options)

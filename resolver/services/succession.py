"""Remembering who classed the records that change hands in a merger."""

from collections.abc import Mapping
from typing import Any

from catalog.models import Record
from consortium.services.handover import Handover
from resolver.models import InheritedClass
from resolver.services.drafts import classed_by, local_class


def follow_records(handover: Handover, origins: Mapping[int, int], **_signal: Any) -> None:
    """`origins` gives, for each of the heir's new records, the one that it was before."""
    before = Record.objects.select_related("inherited_class").in_bulk(origins.values())
    rows = []
    for pk, origin in origins.items():
        if number := local_class(before[origin].entry.record):
            library_id = classed_by(before[origin], number) or handover.library.institution.pk
            rows.append(InheritedClass(record_id=pk, library_id=library_id, number=number))
    InheritedClass.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["record"], update_fields=["library", "number"]
    )

"""Deleting records and copies, unless something rests on them."""

from typing import Any

from django.db import transaction
from django.db.models import PROTECT, Exists, OuterRef, QuerySet

from catalog.models import Copy, Record, UnionGroup
from catalog.signals import removing
from catalog.storage.copies import homes
from consortium.core import events
from consortium.core.problems import Refused


@transaction.atomic
def check(records: QuerySet[Record], copies: QuerySet[Copy]) -> None:
    """Refuse if another app holds on to one of them, and change nothing."""
    _release(records, copies)
    transaction.set_rollback(True)


def _release(records: QuerySet[Record], copies: QuerySet[Copy]) -> QuerySet[UnionGroup]:
    """Have other apps let go of them, or refuse. Gives the groups that would be left empty."""
    others = Record.objects.filter(group=OuterRef("pk")).exclude(pk__in=records.values("pk"))
    groups = UnionGroup.objects.filter(~Exists(others), pk__in=records.values("group"))
    removing.send(Record, records=records, copies=copies, groups=groups)
    for rows in (copies, records, groups):
        _refuse_if_protected(rows)
    return groups


def remove(records: QuerySet[Record], copies: QuerySet[Copy]) -> None:
    """Delete them, and the groups left empty. The caller holds a transaction."""
    emptied = list(_release(records, copies).values_list("pk", flat=True))
    gone_copies, gone_records = homes(copies), list(records.values_list("library", "pk"))
    copies.delete()
    if held := Copy.objects.filter(record__in=records).first():
        raise Refused("The copy %(barcode)s still belongs to this record.", barcode=held.barcode)
    records.delete()
    UnionGroup.objects.filter(pk__in=emptied).delete()
    events.write_by_library(events.Code.COPY_DELETED, gone_copies)
    events.write_by_library(events.Code.RECORD_DELETED, gone_records)


def _refuse_if_protected(rows: QuerySet[Any]) -> None:
    for link in rows.model._meta.get_fields(include_hidden=True):
        model = link.related_model
        if getattr(link, "on_delete", None) is not PROTECT or model in (Copy, Record):
            continue
        if dependent := model._base_manager.filter(**{f"{link.field.name}__in": rows}).first():
            raise Refused(
                "This cannot be removed, because something rests on it: %(kind)s “%(name)s”.",
                kind=model._meta.verbose_name,
                name=str(dependent)[:100],
            )

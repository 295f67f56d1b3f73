"""Deleting records and copies, unless something rests on them."""

from django.db.models import ProtectedError, QuerySet

from catalog.models import Copy, Record, UnionGroup
from catalog.signals import removing
from consortium.problems import Refused


def remove(records: QuerySet[Record], copies: QuerySet[Copy]) -> None:
    """Delete them, and the groups left empty. The caller holds a transaction."""
    others = Record.objects.filter(group__in=records.values("group")).exclude(pk__in=records)
    emptied = records.exclude(group__in=others.values("group")).values_list("group", flat=True)
    groups = UnionGroup.objects.filter(pk__in=list(emptied))
    removing.send(Record, records=records, copies=copies, groups=groups)
    try:
        copies.delete()
        records.delete()
        groups.delete()
    except ProtectedError as error:
        dependent = next(iter(error.protected_objects))
        raise Refused(
            "This cannot be removed, because something rests on it: %(kind)s “%(name)s”.",
            kind=dependent._meta.verbose_name,
            name=str(dependent)[:100],
        ) from None

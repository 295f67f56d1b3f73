"""What undoing an import keeps, and the reasons that it gives."""

from collections.abc import Collection, Sequence
from functools import reduce
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import translation

from catalog.models import Copy, Import, ImportRemnant, Record
from catalog.storage import removal
from consortium.core.problems import Message, Refused

Cause = ImportRemnant.Cause
Kind = ImportRemnant.Kind
_Rows = TypeVar("_Rows", bound=QuerySet[Any])


def _label(name: str) -> Message:
    """A field's name as its form shows it, still to be put into the reader's language."""
    with translation.override(None):
        return Message(str(Copy._meta.get_field(name).verbose_name))  # type: ignore[union-attr]


class Remnants:
    """Collects the remnants of one chunk, until `save`. The last reason for a thing stands."""

    def __init__(self, source: Import) -> None:
        self._source = source
        self._kept: dict[tuple[str, int], ImportRemnant] = {}

    def without(self, rows: _Rows, kind: Kind) -> _Rows:
        """The copies or records that have not been kept already."""
        kept = self._source.remnants.filter(kind=kind, object_id=OuterRef("pk"))
        return rows.filter(~Exists(kept))

    def keep(self, thing: Copy | Record, cause: Cause, reason: Message) -> None:
        kind = Kind.COPY if isinstance(thing, Copy) else Kind.RECORD
        self._kept[kind, thing.pk] = ImportRemnant(
            source=self._source,
            kind=kind,
            object_id=thing.pk,
            name=str(thing),
            cause=cause,
            reason=reason.to_json(),
        )

    def keep_edited(self, thing: Copy | Record) -> None:
        self.keep(thing, Cause.EDITED, Message("It has been edited by hand."))

    def keep_fields(self, copy: Copy, names: Collection[str]) -> None:
        labels = [_label("status" if name == "word" else name) for name in sorted(names)]
        fields = reduce(lambda a, b: Message("%(first)s, %(second)s", first=a, second=b), labels)
        reason = Message("Changed since, and left as it is: %(fields)s", fields=fields)
        self.keep(copy, Cause.EDITED, reason)

    def hand_on(self, thing: Copy | Record, heir: Import) -> None:
        reason = Message("The later import “%(name)s” has taken it over.", name=heir)
        self.keep(thing, Cause.INHERITED, reason)

    def remove_or_keep(self, things: Sequence[Copy] | Sequence[Record]) -> None:
        """Delete them, but for those that something rests on, which halving finds."""
        if not things:
            return
        records = Record.objects.filter(pk__in=[t.pk for t in things if isinstance(t, Record)])
        copies = Copy.objects.filter(pk__in=[t.pk for t in things if isinstance(t, Copy)])
        try:
            with transaction.atomic():
                removal.remove(records, copies)
        except Refused as refusal:
            if half := len(things) // 2:
                self.remove_or_keep(things[:half])
                self.remove_or_keep(things[half:])
            else:
                self.keep(things[0], Cause.IN_USE, refusal.message)

    def save(self) -> None:
        ImportRemnant.objects.bulk_create(
            self._kept.values(),
            update_conflicts=True,
            unique_fields=["source", "kind", "object_id"],
            update_fields=["cause", "reason"],
        )
        self._kept = {}

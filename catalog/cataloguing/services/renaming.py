"""Telling a corrected barcode in a record's fields from one copy removed and another added."""

from collections.abc import Mapping, Sequence

from catalog import marc
from catalog.models import Copy, Record
from catalog.rules import listed_copies
from catalog.rules.barcodes import parse_barcode
from consortium.core.problems import Message, Refused
from consortium.models import AuditEvent

#: For a copy's barcode, its new one. Empty text says that it was taken out, and not corrected.
Renames = Mapping[str, str]


class UnclearBarcodesError(Refused):
    """Barcodes left the record while others came, and only a person knows which is which."""

    def __init__(self, gone: Sequence[str], new: Sequence[str]) -> None:
        message = Message(
            "Not saved yet. The record no longer lists %(gone)s. Say for each whether its barcode "
            "was corrected, and to which.",
            gone=", ".join(gone),
        )
        super().__init__(message)
        self.gone, self.new = gone, new


class Relisting:
    """How the barcodes that a record lists differ in `entry`."""

    def __init__(self, record: Record, entry: marc.Entry, *, restoring: bool = False) -> None:
        self._record, self._entries = record, (record.entry, entry)
        self._before, self._after = map(listed_copies.listed, self._entries)
        self._held = dict(record.copies.values_list("barcode", "pk"))
        self._gone = [b for b in self._before if b not in self._after and b in self._held]
        self._new = [b for b in self._after if b not in self._before and b not in self._held]
        self._deletes = not restoring
        if restoring:  # A barcode that has passed to another book stays there.
            taken = record.library.copies.filter(barcode__in=self._new)
            self._new = sorted({*self._new} - {*taken.values_list("barcode", flat=True)})

    def in_place(self) -> Renames:
        """A barcode that is the only thing to have changed in its place."""
        if len(self._gone) != 1 or len(self._new) != 1:
            return {}
        (old,), (new,) = self._gone, self._new
        expected = listed_copies.listed(listed_copies.relabelled(self._entries[0], old, new))
        marks = [
            [(barcode, each.volume, each.copy_number) for barcode, each in listed.items()]
            for listed in (expected, self._after)
        ]
        is_free = not self._record.library.copies.filter(barcode=new).exists()
        return {old: new} if marks[0] == marks[1] and is_free else {}

    def former(self) -> Renames:
        """The copies that once had one of the new barcodes, by the audit log."""
        barcodes = {str(self._held[barcode]): barcode for barcode in self._gone}
        log = AuditEvent.objects.filter(object_type=Copy._meta.label_lower, object_id__in=barcodes)
        found: dict[str, str] = {}
        for pk, changes in log.values_list("object_id", "changes"):
            was = changes.get("barcode", [""])[0]
            if was in self._new and was not in found.values():
                found.setdefault(barcodes[pk], was)
        return found

    def settled(self, renames: Renames) -> dict[str, str]:
        """The renames, checked. Refused while another reading of the rest is possible."""
        found = {old: parse_barcode(new) for old, new in renames.items() if new}
        found = {old: new for old, new in found.items() if old != new}
        taken = list(found.values())
        for old, new in found.items():
            if new in self._held or taken.count(new) > 1:
                raise Refused("The barcode %(barcode)s is already in use.", barcode=new)
            if old not in self._held or old not in self._before or new not in self._new:
                raise Refused(
                    "This change does not put %(new)s in the place of a copy %(old)s.",
                    old=old,
                    new=new,
                )
        gone = [barcode for barcode in self._gone if barcode not in renames]
        fresh = [barcode for barcode in self._new if barcode not in taken]
        # One that was overwritten with another copy's barcode leaves that one listed twice.
        old_repeats, repeats = (
            len(marc.copies(entry)) - len(listed)
            for entry, listed in zip(self._entries, (self._before, self._after), strict=True)
        )
        is_overwritten = repeats > old_repeats
        if gone and (fresh or (self._deletes and is_overwritten)):
            raise UnclearBarcodesError(gone, fresh)
        return found

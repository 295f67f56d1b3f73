"""Offering a record's corrected call number to its copies, and carrying it to them."""

from collections.abc import Mapping
from typing import NamedTuple

from django.db import transaction

from catalog import marc
from catalog import services as catalog
from catalog.cataloguing.models import Revision
from catalog.cataloguing.rules import call_numbers
from catalog.cataloguing.rules.call_numbers import Shelving
from catalog.cataloguing.services.records import change_record
from catalog.models import Copy, Record
from catalog.rules import listed_copies
from catalog.storage import bulk
from consortium.core.access import Actor
from consortium.core.problems import Refused

_VERSIONS_READ = 20


class Offer(NamedTuple):
    copy: Copy
    call_number: str
    #: If not, the copy was also left out of an earlier correction, perhaps on purpose.
    is_suggested: bool


class Offers(NamedTuple):
    copies: list[Offer]
    #: The record as it would be, if its 090 still has a class that was corrected in 056 or 082.
    reclassed: marc.Record | None = None

    @property
    def shelf_class(self) -> str:
        return Shelving.of(self.reclassed).number if self.reclassed else ""


class _Version(NamedTuple):
    """What one version of a record says of call numbers."""

    shelving: Shelving
    listed: dict[str, str]

    @classmethod
    def of(cls, entry: marc.Entry) -> "_Version":
        listed = listed_copies.listed(entry)
        return cls(Shelving.of(entry.record), {b: each.call_number for b, each in listed.items()})


def call_number_offers(record: Record, *, actor: Actor) -> Offers:
    """The actor's copies whose call number was made from an earlier version of the record."""
    revisions = Revision.objects.filter(record=record).order_by("-version")[:_VERSIONS_READ]
    entry, earlier = record.entry, [revision.entry for revision in revisions]
    if not (earlier and Record.objects.operable_by(actor).filter(pk=record.pk).exists()):
        return Offers([])
    reclassed = _reclassed(entry, earlier)
    now = _Version.of(entry.replacing(reclassed or entry.record))
    versions = [_Version.of(each) for each in (entry, *earlier)]
    versions = [version for version in versions if _differs(version, now)]
    copies = record.copies.operable_by(actor).exclude(status=Copy.Status.WITHDRAWN)
    offers = (_offer(copy, versions, now) for copy in copies.order_by("barcode"))
    return Offers([offer for offer in offers if offer], reclassed)


def _reclassed(entry: marc.Entry, earlier: list[marc.Entry]) -> marc.Record | None:
    for each in earlier:
        if Shelving.of(each.record).number != Shelving.of(entry.record).number:
            break  # 090 was given its class after this.
        if (record := call_numbers.reclassed(each, entry)) != entry.record:
            return record
    return None


def _differs(old: _Version, now: _Version) -> bool:
    present = set(now.listed.values())
    return old.shelving != now.shelving or any(
        now.listed[barcode] != text if barcode in now.listed else text not in present
        for barcode, text in old.listed.items()
    )


def _offer(copy: Copy, versions: list[_Version], now: _Version) -> Offer | None:
    has, listed = copy.call_number, now.listed.get(copy.barcode, "")
    for old in versions:
        if listed and listed != has and _was_listed_as(copy, old, now):
            new = listed
        else:
            new = call_numbers.carried(has, old.shelving, now.shelving)
        if has and new and new != has:
            return Offer(copy, new, old.shelving == versions[0].shelving)
    return None


def _was_listed_as(copy: Copy, old: _Version, now: _Version) -> bool:
    if copy.barcode in old.listed:
        return old.listed[copy.barcode] == copy.call_number
    # One that was renamed since is known there by its call number alone.
    return any(old.listed[b] == copy.call_number for b in old.listed.keys() - now.listed.keys())


@transaction.atomic
def carry_call_number(
    record: Record, chosen: Mapping[str, str] | None = None, *, version: int, actor: Actor
) -> Record:
    """Take the `chosen` offers, each a barcode with its new call number, or the suggested."""
    bulk.lock_catalog()
    current = Record.objects.operable_by(actor).filter(pk=record.pk, version=version).first()
    if current is None:
        raise catalog.StaleRecordError("Someone else has changed this record in the meantime.")
    offers = call_number_offers(current, actor=actor)
    offered = {offer.copy.barcode: offer for offer in offers.copies}
    if chosen is None:
        chosen = {b: offer.call_number for b, offer in offered.items() if offer.is_suggested}
    for barcode, text in chosen.items():
        if barcode not in offered or offered[barcode].call_number != text:
            raise Refused(
                "Nothing was changed: %(call_number)s is not offered to %(barcode)s any more. "
                "Look at the record again.",
                barcode=barcode,
                call_number=text,
            )
    if offers.reclassed and (chosen or not offered):
        change_record(current, offers.reclassed, version=version, actor=actor)
    for barcode, text in chosen.items():
        catalog.change_copy(offered[barcode].copy, actor=actor, call_number=text)
    return Record.objects.get(pk=record.pk)

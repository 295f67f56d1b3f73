"""Whose tag it is that lies on the encoder."""

from typing import NamedTuple

from catalog.models import Copy
from consortium.core.problems import Refused
from consortium.models import Library
from tags.drivers import TagReading
from tags.iso28560 import Elements, SetInfo, decode
from tags.models import Label
from tags.services import ledger


class Found(NamedTuple):
    elements: Elements
    label: Label | None  # the live label of the part that the tag names, on this chip or another
    copies: list[Copy]  # several, if the tag names no owner and libraries share the barcode
    owner: Library | None  # if the tag names a registered library


def identify(reading: TagReading) -> Found:
    """Raises `Refused` for a blank or unreadable tag."""
    elements = decode(reading.memory, dsfid=reading.dsfid, block_size=reading.block_size).elements
    item_id, code = str(elements.get(1, "")), elements.get(3) or elements.get(23)
    try:
        owner = Library.objects.by_code(str(code)) if code else None
    except Refused:  # a library outside the consortium
        return Found(elements, None, [], None)
    known = ledger.find_by_uid(reading.uid)
    if known and known.barcode == item_id:
        return Found(elements, known, [known.copy], owner)
    copies = list(ledger.find_copies(item_id, owner=owner))
    part = set_info.ordinal if isinstance(set_info := elements.get(4), SetInfo) else 1
    label = ledger.live_labels(copies[0]).filter(part=part).first() if len(copies) == 1 else None
    return Found(elements, label, copies, owner)

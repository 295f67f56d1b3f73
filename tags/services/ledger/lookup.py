"""Finding labels and copies."""

import re
from collections.abc import Iterator

from django.db.models import Q, QuerySet

from catalog.models import Copy, Provenance
from consortium.core.problems import Refused
from consortium.models import Library
from tags.iso28560 import TagImage
from tags.models import Label, LabelState
from tags.models.ledger import MAX_UID_LENGTH, LabelQuerySet

_PAGE = 1000
_HF_UID_BYTES = 8
_HF_UID_MARK = 0xE0
_MARKS = (_HF_UID_MARK, 0xE2)  # how a UID or a TID begins


def live_labels(copy: Copy) -> LabelQuerySet:
    return Label.objects.filter(copy=copy).live().order_by("part")


def find_by_uid(uid: str) -> Label | None:
    """The label that this chip carries today."""
    return Label.objects.filter(state=LabelState.VERIFIED, uid=uid.upper()).exclude(uid="").first()


def find_copies(item_id: str, *, owner: Library | None = None) -> QuerySet[Copy]:
    """The copies that a tag may mean, also those that have changed hands since it was made."""
    formerly = Provenance.objects.filter(barcode=item_id)
    named = Q(barcode=item_id)
    if owner is not None:
        formerly = formerly.filter(library=owner.institution)
        named &= Q(library=owner.institution)
    copies = Copy.objects.filter(named | Q(pk__in=list(formerly.values_list("copy", flat=True))))
    if owner is None or not owner.institution.successor_id or copies.exists():
        return copies
    # The old library never listed this book here, but its successor may have done so since.
    heirs = Copy.objects.filter(barcode=item_id, library=owner.heir.institution, provenances=None)
    if handed_over := Provenance.objects.filter(library=owner.institution).first():
        return heirs.filter(first_import__created_at__gt=handed_over.moved_at)
    return heirs


def parse_uid(text: str) -> str:
    """A chip's UID or TID as the ledger keeps it: upper-case hex, and `E0` first on HF."""
    digits = re.sub(r"[\s:-]", "", text).upper().removeprefix("0X")
    if not re.fullmatch(r"([0-9A-F]{2})+", digits) or len(digits) > MAX_UID_LENGTH:
        raise Refused("%(text)s is not a chip's UID in hexadecimal.", text=text[:80])
    uid = bytes.fromhex(digits)
    if len(uid) == _HF_UID_BYTES and uid[-1] == _HF_UID_MARK and uid[0] not in _MARKS:
        uid = uid[::-1]
    return uid.hex().upper()


def names_one_chip(uid: str) -> bool:
    """A shorter TID names only the chip's model, and is the same on a whole roll."""
    return len(uid) >= 2 * _HF_UID_BYTES


def shows(image: TagImage, memory: bytes) -> bool:
    """Whether memory as read holds the image. Readers differ in how many zeros they return."""
    wanted = image.memory.rstrip(b"\0")
    return memory[: len(image.memory)].rstrip(b"\0") == wanted


def in_pages(labels: LabelQuerySet) -> Iterator[list[Label]]:
    """One batch's labels in print order. No cursor stays open, so the caller may take its time."""
    ids = list(labels.in_order().values_list("pk", flat=True))
    for start in range(0, len(ids), _PAGE):
        page = Label.objects.filter(pk__in=ids[start : start + _PAGE])
        yield list(page.select_related("copy__record").defer("copy__record__data").in_order())

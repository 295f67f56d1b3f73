"""From a stored label to what a driver needs. The imaging libraries load on first use."""

import re

from catalog.models import Copy
from consortium.core.problems import Refused
from consortium.models import Library
from tags.drivers import Artwork, Band, TagWrite
from tags.iso28560 import Bank, TagImage
from tags.labels.models import LabelTemplate
from tags.labels.rendering.design import Design, Face
from tags.models import Attempt, Batch, Label, LabelState
from tags.models.ledger import LabelQuerySet
from tags.profiles.services import tag_password

_DIGITS_AS_ZEROS = str.maketrans("123456789", "0" * 9)


def tag_write(source: Label | Attempt) -> TagWrite:
    """All that goes into the chip, with the library's password where a profile asks for one."""
    label = source if isinstance(source, Label) else source.label
    return image_to_write(source.image, label.batch.library)


def image_to_write(image: TagImage, library: Library) -> TagWrite:
    if image.pc is None:
        if image.protected_blocks:
            raise Refused("No driver can protect blocks of an HF chip by password.")
        return TagWrite(
            Band.HF,
            image.memory,
            block_size=image.block_size,
            afi=image.afi,
            dsfid=image.dsfid,
            eas=image.eas,
            locked_blocks=image.locked_blocks,
        )
    if image.locked_banks and image.protected_banks:
        raise Refused("No driver can lock one bank for good and protect another by password.")
    banks = image.locked_banks + image.protected_banks
    return TagWrite(
        Band.UHF,
        image.memory,
        uii=image.pc.to_bytes(2) + image.uii,
        eas=image.eas,
        lock_uii=Bank.UII in banks,
        lock_memory=Bank.USER in banks,
        access_password=tag_password(library) if image.protected_banks else b"",
    )


def template_of(batch: Batch) -> LabelTemplate:
    return batch.template or LabelTemplate.objects.default()


def copy_for_face(label: Label) -> Copy:
    """As much of the label's copy and its record as is printed, in one small query."""
    printed = ("call_number", "volume", "copy_number", "part_count", "record__title")
    return Copy.objects.select_related("record").only(*printed).get(pk=label.copy_id)


def face(label: Label) -> Face:
    """The barcode is the one in the chip; the words are the catalog's of today."""
    copy = label.copy
    return Face(
        library=label.batch.library.institution.name,
        barcode=label.barcode,
        call_number=_whole_call_number(copy),
        title=copy.title,
        part=label.part_of_set,
    )


def artwork(label: Label, dpi: int = 203, *, design: Design | None = None) -> Artwork:
    from tags.labels.rendering.raster import render

    return render(design or template_of(label.batch).design, face(label), dpi)


def preview(label: Label, dpi: int = 203) -> bytes:
    """The label as PNG, dot for dot as a printer gets it."""
    from tags.labels.rendering.raster import to_png

    return to_png(artwork(label, dpi))


def ensure_printable(
    batch: Batch,
    dpi: int = 203,
    *,
    design: Design | None = None,
    among: LabelQuerySet | None = None,
) -> None:
    """Refuse a batch that still has to print a barcode which its label cannot carry."""
    from tags.labels.rendering.layout import check_barcode

    design = design or template_of(batch).design
    labels = Label.objects.filter(batch=batch) if among is None else among
    waiting = labels.filter(state__in=[LabelState.PENDING, LabelState.EXPORTED])
    barcodes = waiting.values_list("barcode", flat=True).iterator()
    for barcode in {barcode_shape(barcode): barcode for barcode in barcodes}.values():
        check_barcode(design, barcode, dpi)


def barcode_shape(barcode: str) -> str:
    """Barcodes that differ only in their digits are equally wide, so one can stand for them all."""
    return barcode.translate(_DIGITS_AS_ZEROS)


def _whole_call_number(copy: Copy) -> str:
    """A spreadsheet often has volume and copy number in columns of their own, and MARC does not."""
    words = copy.call_number.split()
    for mark, number in (("v", copy.volume), ("c", copy.copy_number)):
        bare = number.lower().removeprefix(mark).removeprefix(".")
        known = re.search(
            rf"(^|[\s=])({mark}\.?)?{re.escape(bare)}(\s|$)", copy.call_number.lower()
        )
        # A first copy is not marked.
        if words and bare and not known and (mark, bare) != ("c", "1"):
            words.append(f"{mark}.{number}" if number.isdecimal() else number)
    return " ".join(words)

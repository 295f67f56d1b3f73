"""Which of a copy's parts get a tag, and with what bytes. Check and encoding both ask here."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from catalog.models import Copy, Provenance
from consortium.core.problems import Refused
from tags.iso28560 import Elements, Encoding, TagImage
from tags.labels.rendering.design import PRINTER_DPIS
from tags.models import Batch, Label, LabelState
from tags.models.states import REPLACEABLE
from tags.profiles.services import make_plan
from tags.profiles.services.copies import parts_of
from tags.services.printing import barcode_shape

GONE = (Copy.Status.LOST, Copy.Status.WITHDRAWN)


class Held(NamedTuple):
    """A live label, as far as the choice needs it."""

    pk: int
    part: int
    state: str
    batch_id: int


class Encoder:
    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._plan = make_plan(
            list(batch.profiles.all()), batch.chip, encoding=Encoding(batch.encoding)
        )
        self._design = batch.template.design if batch.template else None
        self._printable: set[str] = set()

    def images(
        self, copy: Copy, held: Sequence[Held] = (), carried: Elements | None = None
    ) -> dict[int, TagImage]:
        """The tags to make, by part. If any part is refused, the whole copy is."""
        keep = self._parts_to_keep(copy, held)
        _refuse_stand_in(copy)
        self._check_barcode(copy.barcode)
        parts = (part for part in parts_of(copy, carried) if part.ordinal not in keep)
        return {part.ordinal: self._plan.encode(part) for part in parts}

    def image(self, copy: Copy, part: int, carried: Elements | None = None) -> TagImage:
        """The tag of one part, whatever labels it has."""
        if part > copy.part_count:
            raise Refused(
                "%(barcode)s no longer has a part %(part)s.", barcode=copy.barcode, part=part
            )
        _refuse_stand_in(copy)
        return self._plan.encode(parts_of(copy, carried)[part - 1])

    def label(self, copy: Copy, position: int, part: int, data: dict[str, Any]) -> Label:
        return Label(
            batch_id=self._batch.pk,
            library_id=self._batch.library_id,
            copy_id=copy.pk,
            barcode=copy.barcode,
            position=position,
            part=part,
            data=data,
        )

    def _parts_to_keep(self, copy: Copy, held: Sequence[Held]) -> set[int]:
        if copy.status in GONE:
            raise Refused("The copy is lost or withdrawn.")
        if self._batch.replace_reason:
            if busy := next((label for label in held if label.state not in REPLACEABLE), None):
                raise _taken(busy)
            return set()
        if copy.already_tagged and not held:
            raise Refused("The copy is marked as tagged already.")
        keep = {label.part for label in held}
        if held and keep.issuperset(range(1, copy.part_count + 1)):
            raise _taken(held[0])
        return keep

    def _check_barcode(self, barcode: str) -> None:
        if self._design and (shape := barcode_shape(barcode)) not in self._printable:
            from tags.labels.rendering.layout import check_barcode

            for dpi in PRINTER_DPIS:
                check_barcode(self._design, barcode, dpi)
            self._printable.add(shape)


def _refuse_stand_in(copy: Copy) -> None:
    """What a copy is listed as after a merger is not on the book, nor in its library's system."""
    if Provenance.objects.worn_barcode(copy.pk, copy.barcode) != copy.barcode:
        raise Refused(
            "The copy shares its barcode with another since a merger. Give it a new one first."
        )


def _taken(label: Held) -> Refused:
    if label.state in (LabelState.VERIFIED, LabelState.CONFIRMED):
        return Refused("The copy has a tag already, from batch %(number)s.", number=label.batch_id)
    return Refused("The copy has a label under way in batch %(number)s.", number=label.batch_id)

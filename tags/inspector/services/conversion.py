"""Turning inspected tags into a batch under the consortium's profile."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from django.db import transaction

from catalog.models import Copy
from catalog.rules.barcodes import parse_barcode
from catalog.services import add_copy
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.wording import say
from consortium.models import Job, Role
from tags.inspector.models import InspectedTag, Inspection
from tags.inspector.rules.dumps import Dump, examine
from tags.inspector.rules.losses import carriable, losses
from tags.inspector.services.findings import breaches_of, part_of
from tags.inspector.services.inspections import CHUNK, copies_by_row, inspection_of, owner_test
from tags.iso28560 import DoesNotFitError, Elements, Reading, SetInfo
from tags.models import Label
from tags.profiles.models import Chip, ProfileVersion
from tags.profiles.rules.plan import Plan
from tags.profiles.services import make_plan
from tags.services.batches import create_batch

CONVERT_JOB = "inspector.convert"
_ADDED_AT_ONCE = 50


@dataclass(frozen=True)
class Choices:
    versions: list[int]
    chip: int
    encoding: str = ""
    carry: bool = True  # keep the old tags' other elements, where the profile permits
    add_missing: bool = False  # add the copies that the catalog lacks
    replace: bool = False  # take copies that already have a tag in the ledger, and retire that


@dataclass
class Tally:
    """How many tags share a fate, with the first of them as an example."""

    what: Message
    row: int
    example: Message
    tags: int = 0


class Tallies:
    def __init__(self) -> None:
        self._by_fate: dict[Message, Tally] = {}

    def __iter__(self) -> Iterator[Tally]:
        return iter(self._by_fate.values())

    def count(self, what: Message, row: int, example: Message) -> None:
        self._by_fate.setdefault(what, Tally(what, row, example)).tags += 1


@dataclass
class Forecast:
    """What converting would do. A copy that the catalog lacks is unsaved."""

    copies: dict[str, tuple[Copy, Elements]] = field(default_factory=dict)
    lost: Tallies = field(default_factory=Tallies)
    left_out: Tallies = field(default_factory=Tallies)

    @property
    def new_copies(self) -> list[Copy]:
        return [copy for copy, _carried in self.copies.values() if copy.pk is None]


class Conversion:
    def __init__(self, inspection: Inspection, choices: Choices) -> None:
        if not inspection.is_read:
            raise Refused("The file has not been read to its end.")
        self.inspection, self.choices = inspection, choices
        self.versions = list(ProfileVersion.objects.filter(pk__in=choices.versions))
        self.chip = Chip.objects.get(pk=choices.chip)
        self.plan: Plan = make_plan(
            self.versions, self.chip, encoding=choices.encoding, library=inspection.library
        )
        self._is_ours = owner_test(inspection.library)

    @cached_property
    def forecast(self) -> Forecast:
        forecast = Forecast()
        for tags in self._chunks():
            copies = copies_by_row(self.inspection.library, tags)
            live = Label.objects.filter(copy__in=copies.values()).live()
            in_ledger = set() if self.choices.replace else set(live.values_list("copy", flat=True))
            for tag in tags:
                copy = copies.get(tag.row)
                example = Message("%(value)s", value=tag.item_id)
                try:
                    reason = self._obstacle(tag, copy, in_ledger) or self._take(tag, copy, forecast)
                except Refused as refusal:
                    reason, example = Message("It cannot get a new tag."), refusal.message
                if reason:
                    forecast.left_out.count(reason, tag.row, example)
        return forecast

    def _chunks(self) -> Iterator[list[InspectedTag]]:
        after = 0
        while tags := list(self.inspection.tags.filter(row__gt=after)[:CHUNK]):
            yield tags
            after = tags[-1].row

    def _obstacle(
        self, tag: InspectedTag, copy: Copy | None, in_ledger: set[int]
    ) -> Message | None:
        if not tag.item_id:
            return Message("The tag is blank or unreadable, or names no item.")
        if copy is None and not self._is_ours(tag.owner):
            return Message("The tag names another library as its owner.")
        if copy is None:
            return None if self.choices.add_missing else Message("The catalog lacks this copy.")
        if copy.status == Copy.Status.WITHDRAWN:
            return Message("The copy is withdrawn.")
        return (
            Message("The copy has a tag in the ledger already.") if copy.pk in in_ledger else None
        )

    def _take(self, tag: InspectedTag, copy: Copy | None, forecast: Forecast) -> Message | None:
        """Put the tag's copy into the forecast, or say why it needs no new tag."""
        examination = examine(Dump.parse(tag.typed), block_size=self.inspection.block_size)
        reading = examination.require_reading()
        copy = copy or self._new_copy(tag, reading)
        same_format = reading.encoding is self.plan.encoding and not reading.reversed_blocks
        if copy.pk and same_format and not breaches_of(examination, self.plan.rules, copy):
            return Message("The tag already follows the profile.")
        # All parts of a copy carry what the first of its old tags held.
        if copy.barcode in forecast.copies:
            copy, carried = forecast.copies[copy.barcode]
        else:
            carried = carriable(reading, self.plan) if self.choices.carry else {}
        try:
            image = self.plan.encode(part_of(copy, reading.elements, carried))
        except DoesNotFitError:
            carried = {}  # counted below as lost, for the user to accept or to choose a larger chip
            image = self.plan.encode(part_of(copy, reading.elements))
        forecast.copies[copy.barcode] = copy, carried
        for kind, example in losses(reading, examination.spans, image.elements):
            forecast.lost.count(kind, tag.row, example)
        return None

    def _new_copy(self, tag: InspectedTag, reading: Reading) -> Copy:
        library, set_info = self.inspection.library, reading.elements.get(4)
        copy = Copy(
            library=library.institution,
            branch=library if library.parent_id else None,
            barcode=parse_barcode(tag.item_id),
            part_count=max(1, *set_info) if isinstance(set_info, SetInfo) else 1,
        )
        if Copy.objects.filter(library=copy.library, barcode=copy.barcode).exists():
            raise Refused("Another copy has the barcode %(barcode)s.", barcode=copy.barcode)
        return copy


@transaction.atomic
def start_conversion(inspection: Inspection, choices: Choices, *, actor: Actor) -> Job:
    """Queue the making of a batch. An inspection gets one, however often this is asked."""
    actor.require(Role.CATALOGUER, inspection.library)
    _refuse_second_batch(inspection)
    Conversion(inspection, choices)  # a conflict is better told now than by the job
    inspection.job = jobs.enqueue(
        CONVERT_JOB,
        Message("Convert the tags in %(name)s", name=inspection.name),
        actor=actor,
        library=inspection.library,
        params={"inspection": inspection.pk, "choices": asdict(choices)},
        url=inspection.get_absolute_url(),
        key=f"{CONVERT_JOB}:{inspection.pk}",
    )
    inspection.save(update_fields=["job"])
    return inspection.job


def _refuse_second_batch(inspection: Inspection) -> None:
    if Inspection.objects.select_for_update().get(pk=inspection.pk).is_converted:
        raise Refused("These tags were already converted into a batch.")


def convert(run: jobs.Run) -> dict[str, Any]:
    inspection = inspection_of(run)
    if inspection.batch_id and run.checkpoint.get("batch") == inspection.batch_id:
        return run.checkpoint  # the last attempt died after its work was done
    conversion = Conversion(inspection, Choices(**run.params["choices"]))
    forecast = conversion.forecast
    if not forecast.copies:
        raise Refused("None of these tags can be converted with these choices.")

    ids = {copy.barcode: copy.pk for copy, _carried in forecast.copies.values()}
    missing = forecast.new_copies
    for start in range(0, len(missing), _ADDED_AT_ONCE):
        with transaction.atomic():
            for copy in missing[start : start + _ADDED_AT_ONCE]:
                ids[copy.barcode] = add_copy(
                    inspection.library, copy.barcode, part_count=copy.part_count, actor=run.actor
                ).pk
            run.progress(start, len(missing))

    with transaction.atomic():
        _refuse_second_batch(inspection)
        inspection.batch = create_batch(
            library=inspection.library,
            copies=Copy.objects.filter(pk__in=ids.values()),
            profiles=conversion.versions,
            chip=conversion.chip,
            encoding=conversion.plan.encoding,
            name=inspection.name,
            carried={ids[c.barcode]: kept for c, kept in forecast.copies.values() if kept},
            replace_reason=say(Message("Converted from an older tag")),
            actor=run.actor,
        )
        inspection.save(update_fields=["batch"])
        run.progress(len(ids), len(ids), checkpoint={"batch": inspection.batch.pk})
    return run.checkpoint

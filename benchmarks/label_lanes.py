"""One batch on one simulated device, an operator who sees to it, and the audit at the end."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

from catalog.models import Copy
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.models import Library
from tags.devices.models import Agent, DeskRequest, Device, PrintRun
from tags.devices.services import desk, equipment, runs
from tags.drivers import Band, TagWrite
from tags.models import Attempt, Batch, Label, LabelState
from tags.profiles.services import current_versions
from tags.services import batches, ledger, printing
from tags.simulators import Chip, Fault, Faults, Roll, fingerprint
from tags.simulators.cli import SIMULATORS
from tags.simulators.desk import DeskSimulator
from tags.simulators.printer import PrinterSimulator

OPERATOR = Actor.system("operator")

# Each of these may leave one label in doubt. No other fault may leave any.
_INTERRUPTIONS = (
    Fault.DROP_MID_FORMAT,
    Fault.DROP_AFTER_PRINTING,
    Fault.DROP_MID_REPLY,
    Fault.POWER_OFF,
    Fault.SILENT_VOID,
    Fault.WRONG_BIT,
    Fault.TAG_LOST,
)
_UNFINISHED = (LabelState.PENDING, LabelState.SENT, LabelState.UNCERTAIN)


def set_up_library() -> tuple[Library, Agent]:
    equipment.allow_networks("127.0.0.1", actor=OPERATOR)
    library = Library.objects.create(korean_code="111991", isil="KR-111991", name="한빛중앙도서관")
    return library, equipment.add_agent(library, "PC", actor=OPERATOR)


def make_batch(device: Device, size: int) -> Batch:
    prefix = f"E{device.pk:03}"
    Copy.objects.bulk_create(
        Copy(library=device.library, barcode=f"{prefix}{n:08}", call_number=f"813.6 김{n}ㄱ")
        for n in range(size)
    )
    with jobs.foreground():
        batch = batches.create_batch(
            library=device.library,
            copies=Copy.objects.filter(barcode__startswith=prefix),
            profiles=current_versions(["kr-4"]),
            encoding="iso28560-4" if device.band is Band.UHF else "iso28560-2",
            actor=OPERATOR,
        )
    return batches.run_in_foreground(batch)


def open_lane(
    stack: ExitStack, device: Device, size: int, faults: Faults, seed: int
) -> "PrinterLane | DeskLane":
    roll, kind = Roll(uhf=device.band is Band.UHF, seed=seed), SIMULATORS[device.driver]
    if issubclass(kind, DeskSimulator):
        simulator = stack.enter_context(kind(roll, faults))
    else:
        simulator = stack.enter_context(kind(roll, faults, attend_after=0.3))
    device.address = "" if device.agent else simulator.address
    equipment.save_device(device, actor=OPERATOR)
    lane = PrinterLane if device.is_printer else DeskLane
    return lane(device, make_batch(device, size), size, simulator)


@dataclass
class Lane:
    device: Device
    batch: Batch
    size: int
    simulator: PrinterSimulator | DeskSimulator
    kills: int = 0
    doubts: int = 0
    thrown_away: set[str] = field(default_factory=set)

    @property
    def left(self) -> int:
        return self.batch.labels.filter(state__in=_UNFINISHED).count()

    @property
    def interruptions(self) -> int:
        return self.kills + sum(self.simulator.faults.counts[fault] for fault in _INTERRUPTIONS)

    def chips(self) -> list[Chip]:
        """Those that end up in books."""
        used = list(self.simulator.roll.used.values())
        return [chip for chip in used if not chip.void and chip.uid not in self.thrown_away]

    def audit(self) -> Iterator[str]:
        """Every disagreement between the chips and the ledger."""
        by_content = defaultdict(list)
        for chip in self.chips():
            by_content[_content(chip)].append(chip)
        labels = list(self.batch.labels.live().select_related("copy"))
        if len({label.copy_id for label in labels}) != self.size:
            yield "a copy has no live label"
        for label in labels:
            chips = by_content.pop(_content(printing.tag_write(label)), [])
            if len(chips) != 1:
                yield f"{label.barcode} is {'doubled' if chips else 'skipped'}"
            elif label.state not in (LabelState.VERIFIED, LabelState.CONFIRMED):
                yield f"{label.barcode} has a tag, but is {label.state}"
            elif label.state == LabelState.VERIFIED and label.uid != chips[0].uid:
                yield f"{label.barcode} is verified on the wrong chip"
            elif not self._is_good(chips[0], label):
                yield f"{label.barcode} is {label.state}, but its tag is not finished"
        for chips in by_content.values():
            yield f"the chip {chips[0].uid} is in no label"
        if self.doubts > self.interruptions:
            yield f"{self.doubts} labels in doubt after {self.interruptions} interruptions"

    def outcomes(self) -> Counter[str]:
        sent = Attempt.objects.filter(label__batch=self.batch, kind=Attempt.Kind.WRITE)
        return Counter(sent.values_list("outcome", flat=True))

    def _is_good(self, chip: Chip, label: Label) -> bool:
        tag = printing.tag_write(label)
        return (
            _content(chip) == _content(tag)
            and (tag.band is Band.UHF or (chip.afi, chip.dsfid) == (tag.afi, tag.dsfid))
            and chip.locked_blocks == set(tag.locked_blocks)
            and chip.picture == self._picture(label)
        )

    def _picture(self, label: Label) -> str:
        return fingerprint(printing.artwork(label).dots) if self.device.is_printer else ""

    def _settle(self, label: Label, found: list[Chip]) -> None:
        """Scan what was found of a label in doubt, and throw away what is bad."""
        self.doubts += 1
        good = [chip for chip in found if self._is_good(chip, label)]
        self.thrown_away.update(chip.uid for chip in found if chip not in good)
        ledger.settle_doubt(label, good=bool(good), actor=OPERATOR)


def _content(tag: Chip | TagWrite) -> tuple[bytes, bytes]:
    return bytes(tag.memory).rstrip(b"\0"), tag.uii


class PrinterLane(Lane):
    def attend(self) -> None:
        run = PrintRun.objects.open().filter(batch=self.batch).first()
        if run and run.state == PrintRun.State.PAUSED:
            runs.resume(run, actor=OPERATOR)
        self.device.refresh_from_db()
        if run or self.device.unsettled_at:
            return
        for label in self.batch.labels.filter(state=LabelState.UNCERTAIN):
            picture = self._picture(label)
            self._settle(label, [chip for chip in self.chips() if chip.picture == picture])
        if self.batch.labels.filter(state=LabelState.PENDING).exists():
            runs.start_run(self.batch, self.device, actor=OPERATOR)


class DeskLane(Lane):
    simulator: DeskSimulator
    _request: DeskRequest | None = None

    def attend(self) -> None:
        if self._request:
            self._request.refresh_from_db()
            if not self._request.finished:
                return
            self._take_tag(self._request)
        label = self.batch.labels.filter(state=LabelState.PENDING).in_order().first()
        self._request = None
        if label:
            self._chip = self.simulator.place()
            self._request = desk.write_label(self.device, label, actor=OPERATOR)

    def _take_tag(self, request: DeskRequest) -> None:
        self.simulator.clear()
        label = Label.objects.get(pk=request.label_id)
        if label.state == LabelState.UNCERTAIN:
            self._settle(label, [self._chip])
        elif label.state == LabelState.PENDING and not self._is_good(self._chip, label):
            # A good tag that the ledger takes for void is kept, and the audit finds it doubled.
            self.thrown_away.add(self._chip.uid)

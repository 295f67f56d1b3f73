"""Records as files of any MARC form, and copies as tables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cache, partial
from tempfile import TemporaryFile
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from catalog import marc
from catalog.importing import own_export
from catalog.models import Copy, Export, Record
from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role

EXPORT_JOB = "catalog.export"

_KEEP_EXPORTS = timedelta(days=7)
_CHUNK = 500
_MAX_LOSSES_LISTED = 1000

COPY_HEADERS = (
    *("barcode", "title", "author", "publisher", "year", "isbn", "call_number", "location"),
    *("branch", "status", "volume", "copy_number", "item_type", "parts", "part_names"),
    *("already_tagged", "price", "donor", "note", "jangseo_record", "jangseo_loan"),
)


def records_of(library: Library) -> QuerySet[Record]:
    """A library's records, or for a branch those of its copies."""
    if library.parent_id:
        return Record.objects.filter(pk__in=Copy.objects.of_library(library).values("record"))
    return library.records.all()


@dataclass
class Writer:
    """Writes records in import order, as the actor may see them.

    `report` hears of whatever the format cannot hold, and `progress` of the records read so far.
    With a `library`, this is its whole export: a branch's has only the branch's copies, and copies
    that have no record are reported.
    """

    records: QuerySet[Record]
    actor: Actor
    report: Callable[[Message], object] = lambda loss: None
    progress: Callable[[int], object] = int
    read: int = 0
    left_out: int = 0
    loss_count: int = 0
    _title: str = ""
    # By kind of loss: the first such, and how many there were.
    _losses: dict[str, tuple[Message, int]] = field(default_factory=dict)
    _copy_count: int = 0
    library: Library | None = field(default=None, kw_only=True)

    def write(self, format: str, encoding: str = "") -> Iterator[bytes]:
        return marc.write(self._entries(), format, encoding=encoding, report=self._lost)

    def _entries(self) -> Iterator[marc.Entry]:
        """Each with its copies as they are now."""
        branch_id = self.library.pk if self.library and self.library.parent_id else None
        may_see = cache(partial(self.actor.can, None))
        for chunk in _chunks(self.records.only("title", *own_export.NEEDED)):
            self.progress(self.read)
            stater = own_export.Stater(record.pk for record in chunk)
            for record in chunk:
                entry, self._copy_count, dropped = stater.state(
                    record, may_see, branch_id=branch_id
                )
                self.read, self._title = self.read + 1, record.title[:60]
                for barcode in dropped:
                    reason = Message(
                        "No copy has the barcode %(barcode)s, so it is left out.", barcode=barcode
                    )
                    self._lost(marc.Loss(self.read, reason))
                yield entry
        if self.library:
            self._report_uncatalogued(Copy.objects.of_library(self.library).filter(record=None))

    def _report_uncatalogued(self, copies: QuerySet[Copy]) -> None:
        for chunk in _chunks(copies.only("barcode")):
            for copy in chunk:
                message = Message(
                    "The copy %(barcode)s has no record, and is left out. "
                    "The list of copies has it.",
                    barcode=copy.barcode,
                )
                self._count(message, str(message))

    def _lost(self, loss: marc.Loss) -> None:
        self.left_out += loss.skipped
        place = {"number": loss.number, "title": self._title, "reason": loss.reason}
        if loss.skipped and self._copy_count:
            message = Message(
                "Record %(number)s, “%(title)s”, is left out with its copies (%(count)s). "
                "%(reason)s",
                count=self._copy_count,
                **place,
            )
        elif loss.skipped:
            message = Message("Record %(number)s, “%(title)s”, is left out. %(reason)s", **place)
        else:
            message = Message("Record %(number)s, “%(title)s”: %(reason)s", **place)
        self._count(message, str(message if loss.skipped else loss.reason))

    def _count(self, message: Message, kind: str) -> None:
        self.report(message)
        self.loss_count += 1
        if kind in self._losses or len(self._losses) < _MAX_LOSSES_LISTED:
            first, count = self._losses.get(kind, (message, 0))
            self._losses[kind] = first, count + 1

    def losses(self) -> Iterator[Message]:
        """Each record or copy left out, and each other kind of loss once, with its count."""
        unlisted = self.loss_count
        for first, count in self._losses.values():
            unlisted -= count
            again = Message("%(loss)s (Times in all: %(count)s)", loss=first, count=count)
            yield again if count > 1 else first
        if unlisted:
            yield Message(
                "Not listed here: %(count)s more. The command export_catalog lists them all.",
                count=unlisted,
            )


@transaction.atomic
def start_export(library: Library, format: str, encoding: str = "", *, actor: Actor) -> Export:
    """Have a job write a library's records to a file."""
    actor.require(Role.CATALOGUER, library)
    marc.write((), format, encoding=encoding, report=lambda loss: None)  # refuses a wrong choice
    export = Export.objects.create(library=library, format=format, encoding=encoding)
    export.job = jobs.enqueue(
        EXPORT_JOB,
        Message("Exporting the records of %(library)s", library=library),
        actor=actor,
        library=library,
        params={"export": export.pk},
        url=export.get_absolute_url(),
    )
    export.save(update_fields=["job"])
    audit.record(actor, Message("Created"), export)
    return export


def run_export(run: jobs.Run) -> dict[str, Any]:
    wanted = Export.objects.filter(pk=run.params["export"]).first()
    if wanted is None:
        raise Refused("This export has expired. Start a new one.")
    records = records_of(wanted.library)
    total = records.count()
    writer = Writer(
        records, run.actor, progress=lambda done: run.progress(done, total), library=wanted.library
    )
    with TemporaryFile() as file:
        file.writelines(writer.write(wanted.format, wanted.encoding))
        run.progress(total, total)
        wanted.records = writer.read - writer.left_out
        wanted.loss_count = writer.loss_count
        wanted.losses = [loss.to_json() for loss in writer.losses()]
        wanted.file.delete(save=False)
        wanted.file.save(f"{wanted.pk}.{wanted.format}", File(file))
    return {"records": wanted.records, "losses": wanted.loss_count}


def delete_old() -> None:
    for old in Export.objects.filter(created_at__lt=timezone.now() - _KEEP_EXPORTS):
        old.file.delete(save=False)
        old.delete()


def copy_rows(copies: QuerySet[Copy]) -> Iterator[list[object]]:
    """Rows under `COPY_HEADERS`. Importing them changes only what was edited in between."""
    for chunk in _chunks(copies.select_related("record", "branch").defer("record__data")):
        for copy in chunk:
            record = copy.record or Record()
            yield [
                *(copy.barcode, record.title, record.responsibility or record.author),
                *(record.publisher, record.year, record.isbn, copy.call_number, copy.location),
                copy.branch.name if copy.branch else "",
                *(copy.status, copy.volume, copy.copy_number, copy.item_type, copy.part_count),
                "; ".join(copy.part_names),
                "yes" if copy.already_tagged else "no",
                *(copy.price, copy.donor, copy.note, record.pk),
                copy.status if copy.status_is_from_loan else "",
            ]


def _chunks(rows: QuerySet[Any]) -> Iterator[list[Any]]:
    """No cursor stays open between chunks, however slowly a download is taken."""
    last = 0
    while chunk := list(rows.filter(pk__gt=last).order_by("pk")[:_CHUNK]):
        last = chunk[-1].pk
        yield chunk

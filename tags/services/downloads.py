"""A batch as a file.

A file holds the labels that still need a tag, and marks them as downloaded. It is written from the
ledger each time, so asking again gives the same labels, and never one that is finished.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from django.db import models, transaction
from django.utils.translation import gettext_lazy as _

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.sheets import write_csv, write_xlsx
from consortium.core.views import generic
from consortium.core.wording import say
from consortium.models import Role
from tags.drivers.zpl import label_format
from tags.iso28560 import TagImage
from tags.labels.models import LabelTemplate
from tags.models import Batch, Label, LabelState
from tags.models.ledger import LabelQuerySet
from tags.profiles.services import tag_password
from tags.services import printing
from tags.services.ledger import in_pages, move_all

MAX_PDF_LABELS = 10_000
_MARKED_AT_ONCE = 10_000
_READ_SIZE = 2**16
_SPECIAL = ("eas", "locked_blocks", "protected_blocks", "locked_banks", "protected_banks")
_TAG_COLUMNS = ("hex", "afi", "dsfid", "uii", "pc", *_SPECIAL, "password")
# The last two are left empty, to be filled in and uploaded as results.
_COLUMNS = ("position", "item_id", "part", *_TAG_COLUMNS, "call_number", "title", "uid", "result")


class Format(models.TextChoices):
    XLSX = "xlsx", _("Excel workbook")
    EXCEL_CSV = "csv-excel", _("CSV, for Excel")
    CSV = "csv", _("Plain CSV for encoding software, not for Excel")
    JSONL = "jsonl", "JSON Lines"
    ZPL = "zpl", _("ZPL, ready for a Zebra printer-encoder")
    PDF = "pdf", _("PDF, A4 sheets of printed labels without tag data")


_CONTENT_TYPES = {
    Format.XLSX: generic.XLSX,
    Format.EXCEL_CSV: "text/csv; charset=utf-8",
    Format.CSV: "text/csv; charset=utf-8",
    Format.JSONL: "application/jsonl; charset=utf-8",
    Format.ZPL: "application/octet-stream",
    Format.PDF: "application/pdf",
}


@dataclass(frozen=True, kw_only=True)
class Options:
    first: int | None = None
    last: int | None = None
    template: LabelTemplate | None = None
    dpi: int = 203
    skip: int = 0  # places already used on the first sheet


class File(NamedTuple):
    chunks: Iterator[bytes]
    name: str
    content_type: str


def download(batch: Batch, format: str, options: Options, *, actor: Actor) -> File:
    """Whatever can be refused is refused here, before a label is marked or a byte is written."""
    actor.require(Role.CATALOGUER, batch.library_id)
    format = Format(format)
    if batch.state not in (Batch.State.ENCODED, Batch.State.CANCELLED):
        raise Refused("The batch has not been encoded yet.")
    labels = Label.objects.filter(batch=batch).between(options.first, options.last)
    template = options.template or printing.template_of(batch)
    template.require_for(batch.library)

    if format is Format.PDF:
        chunks = iter([_pdf(batch, labels.live(), template, options.skip)])
    else:
        outstanding = labels.filter(state__in=[LabelState.PENDING, LabelState.EXPORTED])
        if (sample := outstanding.order_by("position").first()) is None:
            raise Refused("None of these labels is waiting for a tag.")
        if format is Format.ZPL:
            label_format(printing.tag_write(sample))
            printing.ensure_printable(batch, options.dpi, design=template.design, among=labels)
        _mark_exported(batch, labels)
        audit.record(actor, Message("Downloaded as %(format)s", format=format.upper()), batch)
        writer = _TagFile(batch, labels.filter(state=LabelState.EXPORTED), sample.image)
        chunks = writer.zpl(template, options.dpi) if format is Format.ZPL else writer.data(format)
    ending = "-excel.csv" if format is Format.EXCEL_CSV else f".{format}"
    return File(chunks, f"batch-{batch.pk}{ending}", _CONTENT_TYPES[format])


def problem_list(batch: Batch) -> File:
    problems = batch.problems.values_list("position", "barcode", "reason")
    # Worded at once: the stream is written after the request's language is gone.
    rows = [(position, barcode, say(reason)) for position, barcode, reason in problems]
    chunks = write_csv(("position", "barcode", "reason"), rows, excel=True)
    return File(chunks, f"batch-{batch.pk}-problems.csv", _CONTENT_TYPES[Format.CSV])


def _mark_exported(batch: Batch, labels: LabelQuerySet) -> None:
    for first in range(1, batch.copy_count + 1, _MARKED_AT_ONCE):
        with transaction.atomic():
            batch.lock()
            share = labels.between(first, first + _MARKED_AT_ONCE - 1)
            move_all(share, source=LabelState.PENDING, target=LabelState.EXPORTED)


def _pdf(batch: Batch, labels: LabelQuerySet, template: LabelTemplate, skip: int) -> bytes:
    from tags.labels.rendering.sheets import render_sheets

    count = labels.count()
    if not count:
        raise Refused("There are no labels in this range.")
    if count > MAX_PDF_LABELS:
        raise Refused("A PDF holds at most %(limit)s labels. Give a range.", limit=MAX_PDF_LABELS)
    faces = map(printing.face, _each(batch, labels))
    return render_sheets(template.design, template.grid, faces, skip=skip)


def _each(batch: Batch, labels: LabelQuerySet) -> Iterator[Label]:
    for page in in_pages(labels):
        for label in page:
            label.batch = batch
            yield label


class _TagFile:
    def __init__(self, batch: Batch, labels: LabelQuerySet, sample: TagImage) -> None:
        self._batch, self._labels = batch, labels
        self._password = tag_password(batch.library).hex().upper() if sample.needs_password else ""

    def data(self, format: Format) -> Iterator[bytes]:
        if format in (Format.CSV, Format.EXCEL_CSV):
            yield from write_csv(_COLUMNS, self._rows(), excel=format is Format.EXCEL_CSV)
        elif format is Format.XLSX:
            with TemporaryFile() as file:
                write_xlsx(file, _COLUMNS, self._rows())
                file.seek(0)
                yield from iter(lambda: file.read(_READ_SIZE), b"")
        else:
            for page in in_pages(self._labels):
                lines = (json.dumps(self._line(label), ensure_ascii=False) for label in page)
                yield ("\n".join(lines) + "\n").encode()

    def zpl(self, template: LabelTemplate, dpi: int) -> Iterator[bytes]:
        design = template.design
        for label in _each(self._batch, self._labels):
            artwork = printing.artwork(label, dpi, design=design)
            yield label_format(printing.tag_write(label), artwork, name=label.barcode)

    def _line(self, label: Label) -> dict[str, Any]:
        """The tag's summary, and whatever else its profile asks the encoder to set."""
        special = {key: label.data[key] for key in _SPECIAL if label.data[key] not in (None, [])}
        password = {"password": self._password} if self._password else {}
        return label.image.summary() | special | password

    def _rows(self) -> Iterator[list[object]]:
        for label in _each(self._batch, self._labels):
            tag = label.data | {"password": self._password}
            cells = [_cell(tag.get(column)) for column in _TAG_COLUMNS]
            words = [label.copy.call_number, label.copy.title]
            yield [label.position, tag["item_id"], label.part, *cells, *words, "", ""]


def _cell(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, bool):
        return "on" if value else "off"
    return "" if value is None else str(value)

"""Files of access points, in and out. Nothing here imports Django."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO

from catalog import marc
from catalog.accesspoints.formats import authorities, mads, sheets
from catalog.accesspoints.formats.rows import Row
from catalog.accesspoints.rules.entities import Entity

__all__ = ["EXPORT_FORMATS", "ExportFormat", "Row", "read", "sheets"]

_HEAD = 65_536


@dataclass(frozen=True, slots=True)
class ExportFormat:
    filename: str
    media_type: str
    write: Callable[[Iterable[Entity]], Iterator[bytes]]


EXPORT_FORMATS = {
    "mads": ExportFormat("mads.xml", "application/xml", partial(mads.write, modified=False)),
    "mads-mod": ExportFormat("mads-mod.xml", "application/xml", partial(mads.write, modified=True)),
    "csv": ExportFormat("access-points.csv", "text/csv", sheets.write),
}


def read(file: IO[bytes]) -> Iterator[Row]:
    """Each record of a seekable file of MADS, MARC authority records or a spreadsheet."""
    head = file.read(_HEAD)
    file.seek(0)
    if mads.is_mads(head):
        return mads.read(file)
    return authorities.read(file) if marc.detect_format(head) else sheets.read(file)

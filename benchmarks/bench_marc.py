"""Reading and describing MARC, beside pymarc reading the same file."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

import pymarc

from benchmarks import harness
from benchmarks.catalog_data import write_records
from benchmarks.harness import Figure
from catalog import marc

RECORDS = 10_000


def _describe(file: BinaryIO) -> None:
    for entry in marc.read(file):
        assert isinstance(entry, marc.Entry)
        marc.describe(entry.record, entry.dialect)
        marc.copies(entry)


def _pymarc(file: BinaryIO) -> None:
    for record in pymarc.MARCReader(file, force_utf8=True):
        assert record is not None


def _seconds(work: Callable[[BinaryIO], None], path: Path) -> float:
    with path.open("rb") as file:
        start = time.process_time()
        work(file)
        return time.process_time() - start


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    count, path = int(RECORDS * scale), folder / "records.mrc"
    write_records(path, count)
    ours, theirs = (
        count / min(_seconds(work, path) for _ in range(2)) for work in (_describe, _pymarc)
    )
    yield Figure(
        "MARC read, described and its copies found, against pymarc only reading",
        ours / theirs,
        detail=f"{ours:,.0f} and {theirs:,.0f} records a CPU second",
    )


if __name__ == "__main__":
    harness.main(measure)

"""Any number of distinct records from a file of real ones, as ISO 2709 in UTF-8."""

import re
from collections.abc import Iterator
from itertools import count, cycle, islice
from pathlib import Path

from benchmarks.catalog_data import LATIN_WORDS, made_up_isbn
from catalog.marc import Entry, Field, Record, read, write

_ISBN = re.compile("(?<=\x1fa)[0-9X-]{10,}")


def write_real_records(path: Path, wanted: int, source: Path) -> None:
    """Go round the source, giving each record a new number, title word, ISBNs and barcodes."""
    with source.open("rb") as file:
        entries = [entry for entry in read(file) if isinstance(entry, Entry)]
    serials = count()
    varied = (_varied(entry, n, serials) for n, entry in enumerate(islice(cycle(entries), wanted)))
    with path.open("wb") as file:
        file.writelines(write(varied, "marc", encoding="utf-8", report=lambda loss: None))


def _varied(entry: Entry, number: int, serials: Iterator[int]) -> Entry:
    def vary(tag: str, data: str) -> str:
        match tag:
            case "001":
                return f"u{number}"
            case "020":
                return _ISBN.sub(lambda _old: made_up_isbn(next(serials)), data)
            case "245":
                return data.replace("\x1fa", f"\x1fa{LATIN_WORDS[number % len(LATIN_WORDS)]} ", 1)
            case "999":
                return re.sub("(?<=\x1fi)[^\x1f]+", f"X{next(serials):09}", data)
        return data

    fields = tuple(Field(tag, vary(tag, data)) for tag, data in entry.record.fields)
    return Entry.of(Record(entry.record.leader, fields), entry.dialect)

"""A program that reads a workbook from standard input, and writes its rows as pickles.

calamine holds a worksheet as one rectangle, with a copy of every repeated string, and aborts when
memory runs out. A few kilobytes can ask for terabytes, so it gets a process of its own, with a cap.
"""

import contextlib
import io
import pickle
import sys
from collections.abc import Iterator
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

MAX_AREA = 20_000_000
# Exit statuses. Python gives 1 for any exception too; running out of memory in Rust is a signal.
DAMAGED = 1
_TOO_LARGE = 3

_MAX_MEMORY = 2 * 2**30
_MAX_WORKSHEETS = 20
_CELLS_A_BATCH = 2000

# By worksheet: how many empty columns stand to its left, and its rows in pickled batches.
Worksheets = dict[str, tuple[int, list[bytes]]]


def _cap_memory() -> None:
    # Windows has no such limits, and one that is lower already cannot be raised.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))


def _batches(rows: Iterator[object], width: int) -> Iterator[bytes]:
    while batch := list(islice(rows, _CELLS_A_BATCH // width + 1)):
        yield pickle.dumps(batch)


def _read(content: bytes, max_bytes: int) -> Worksheets:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    worksheets: Worksheets = {}
    area = size = 0
    for name in names[:_MAX_WORKSHEETS]:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.start is None or sheet.end is None:
            continue
        area += (sheet.end[0] + 1) * (sheet.end[1] + 1)
        if area > MAX_AREA:
            raise MemoryError
        worksheets[name] = (sheet.start[1], [])
        for batch in _batches(iter(sheet.iter_rows()), sheet.width):
            worksheets[name][1].append(batch)
            if (size := size + len(batch)) > max_bytes:
                raise MemoryError
    return worksheets


if __name__ == "__main__":
    _cap_memory()
    try:
        pickle.dump(_read(sys.stdin.buffer.read(), int(sys.argv[1])), sys.stdout.buffer)
    except MemoryError:
        sys.exit(_TOO_LARGE)
    except CalamineError as error:
        sys.exit(_TOO_LARGE if "limit exceeded" in str(error) else DAMAGED)

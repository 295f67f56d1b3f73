"""Importing 50,000 records beside Zebra, and importing and searching ten times as many.

Imports are timed as whole commands, start-up included. Ours uses two processes and Zebra one, so
processor time is given beside the clock's, and the machine should be otherwise idle.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import catalog_data, harness
from benchmarks.harness import Figure
from benchmarks.real_records import write_real_records
from benchmarks.zebra import Zebra
from tests.outside import SHARED

_REAL = SHARED / "data/marc/marc21/uva-2000.marc8.mrc"
_RUNS = 3

# From a word in a third of all titles down to one in a handful.
_RANKS = (0, 1, 3, 10, 30, 100, 300, 1000, 3000, 10_000)


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    harness.set_up_django(folder / "data")
    from django.db import connection

    from consortium.models import Library

    Library.objects.create(korean_code="111991", isil="KR-111991", name="도서관")
    connection.close()
    shutil.copytree(folder / "data", folder / "empty")
    small = round(50_000 * scale)
    large = 10 * small
    if _REAL.exists():
        write_real_records(folder / "real.mrc", small, _REAL)
        yield _against_zebra(folder, "real", small)[0]
    else:
        print(f"Real records are left out: {_REAL} is absent.", file=sys.stderr)
    catalog_data.write_records(folder / "made-up.mrc", small)
    figure, ours = _against_zebra(folder, "made-up", small)
    yield figure
    quick = _search_times()

    peaks: dict[str, float] = {}
    catalog_data.write_records(folder / "rest.mrc", large - small, first=small)
    later = _rate(large - small, lambda: _import(folder / "rest.mrc", large - small, peaks))
    yield Figure(
        f"Importing on to {large:,} records, speed against that for {small:,}",
        later.clock / ours.clock,
        at_least=0.7,
        detail=str(later),
    )
    yield Figure(
        "Peak memory of that import, its processes together, MB",
        sum(peaks.values()),
        at_most=500,
        detail=" and ".join(f"{peak:.0f}" for peak in peaks.values()),
    )
    slow = _search_times()
    ratios = [after / before for before, after in zip(quick, slow, strict=True)]
    yield Figure(
        f"Search page at {large:,} records against {small:,}, worst of {len(ratios)} queries",
        max(ratios),
        at_most=3,
        detail=f"medians {statistics.median(slow):.0f} and {statistics.median(quick):.0f} ms",
    )


def _against_zebra(folder: Path, kind: str, count: int) -> tuple[Figure, "_Rate"]:
    """Each starts from nothing, in turns, and the middle one of its runs counts."""
    path, rates = folder / f"{kind}.mrc", []
    for _ in range(_RUNS):
        for old in ("data", "zebra"):
            shutil.rmtree(folder / old, ignore_errors=True)
        shutil.copytree(folder / "empty", folder / "data")
        zebra = Zebra(folder / "zebra")
        runs = partial(_import, path, count, {}), partial(zebra.index, path)
        rates.append([_rate(count, run) for run in runs])
    ours, theirs = map(statistics.median_low, zip(*rates, strict=True))
    name = f"Importing {count:,} {kind} records, speed against Zebra's"
    detail = f"{ours}; Zebra {theirs}"
    return Figure(name, ours.clock / theirs.clock, at_least=1, detail=detail), ours


class _Rate(NamedTuple):
    clock: float
    processor: float

    def __str__(self) -> str:
        return f"{self.clock:,.0f} records/s, {self.processor:,.0f} a processor second"


def _rate(records: int, run: Callable[[], None]) -> _Rate:
    os.sync()  # what came before must not be written out on this clock
    before = os.times()
    run()
    _, _, user, system, clock = (now - then for now, then in zip(os.times(), before, strict=True))
    return _Rate(records / clock, records / (user + system))


def _import(path: Path, expected: int, peaks: dict[str, float]) -> None:
    command = [sys.executable, "manage.py", "import_catalog", path, "--library", "111991", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        while True:
            with suppress(subprocess.TimeoutExpired):
                output, _ = process.communicate(timeout=1)
                break
            with suppress(OSError):  # it has just ended
                for pid in (str(process.pid), *children.read_text().split()):
                    peaks[pid] = max(peaks.get(pid, 0), harness.peak_megabytes(pid))
    result = json.loads(output)
    assert result["records"] == expected <= result["items"], result


def _search_times() -> list[float]:
    """Milliseconds for the whole page of each query: ranked, with facets, and rendered."""
    from django.test import Client

    client = Client(SERVER_NAME="localhost")
    lists = (catalog_data.KOREAN_WORDS, catalog_data.LATIN_WORDS)
    queries = [words[rank] for words in lists for rank in _RANKS]
    queries += [f"{words[2]} {words[50]}" for words in lists] + [catalog_data.KOREAN_WORDS[9][0]]

    def once(query: str) -> float:
        start = time.process_time()
        assert client.get("/catalog/search/", {"q": query}).status_code == 200
        return 1000 * (time.process_time() - start)

    return [statistics.median(once(query) for _ in range(5)) for query in queries]


if __name__ == "__main__":
    harness.main(measure)

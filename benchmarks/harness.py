"""What the benchmarks share. Each is a module `bench_*` that ends in `main(measure)`."""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import django
from django.core.management import call_command


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""  # the raw measurements behind a ratio

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self) -> str:
        target = f"≤ {self.at_most:g}" if self.at_most is not None else ""
        target += f"≥ {self.at_least:g}" if self.at_least is not None else ""
        verdict = ("met" if self.met else "MISSED") if target else ""
        return f"| {self.name} | {self.value:.3g} | {target} | {verdict} | {self.detail} |"


def set_up_django(folder: Path) -> None:
    """Use a new SQLite installation in the folder, within this process."""
    os.environ.pop("DATABASE_URL", None)
    os.environ.pop("REDIS_URL", None)
    os.environ |= {"JANGSEO_DATA": str(folder), "DJANGO_SETTINGS_MODULE": "jangseo.settings"}
    django.setup()
    call_command("migrate", verbosity=0)


def peak_megabytes(pid: int | str) -> float:
    """The most memory that a running process has held. Linux only."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].partition("kB")[0] or 0) / 1024


def main(measure: Callable[[Path, float], Iterable[Figure]]) -> None:
    """Call `measure(scratch_folder, scale)`, and print its figures as rows of a table."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("--scale", type=float, default=1, help="0.1 runs on a tenth of the data")
    scale = parser.parse_args().scale
    os.sync()  # or what an earlier benchmark wrote would slow this one's commits
    with tempfile.TemporaryDirectory(prefix="jangseo-bench-") as folder:
        for figure in measure(Path(folder), scale):
            print(figure, flush=True)

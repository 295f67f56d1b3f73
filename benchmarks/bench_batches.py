"""A batch from request to finished download, through `serve` and the API, at two sizes."""

import re
import time
from collections.abc import Iterator
from pathlib import Path

import httpx

from benchmarks.copies import add_library
from benchmarks.harness import Figure, main, peak_megabytes
from tests.installation import Installation, wait_until

_TOKEN = """
from consortium.core.access import Actor
from consortium.models import ApiToken
from consortium.services.people import issue_token
print(issue_token(ApiToken(name="benchmark"), actor=Actor.system()))
"""


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    small = int(10_000 * scale)
    sizes = {"111001": 100, "111002": small, "111003": 10 * small}  # the first only warms up
    site = Installation(folder, PYTHONPATH=str(Path(__file__).parent.parent))
    site.run("migrate")
    for code, copies in sizes.items():
        add_library(site, code, copies)
    headers = {"Authorization": f"Bearer {site.python(_TOKEN)}"}
    api = httpx.Client(
        base_url=f"{site.url}/api/v1/", headers=headers, timeout=600, trust_env=False
    )
    with site.serve(), api:
        _, short, long = (_seconds(api, code, copies) for code, copies in sizes.items())
        peak = max(_peak_megabytes(site))
    yield Figure(
        f"Batch of {10 * small:,} copies against {small:,}, request to download",
        long / short,
        at_most=12,
        detail=f"{long:.1f} s and {short:.1f} s",
    )
    yield Figure("Peak memory of the worker, MB", peak, at_most=300)


def _seconds(api: httpx.Client, code: str, copies: int) -> float:
    start = time.perf_counter()
    made = api.post("batches/", json={"library": code, "profiles": ["kr-4"]}).raise_for_status()
    url = f"batches/{made.json()['id']}/"
    wait_until(lambda: api.get(url).json()["state"] == "encoded", "the batch", timeout=900)
    with api.stream("POST", f"{url}download/", json={"format": "jsonl"}) as download:
        lines = sum(chunk.count(b"\n") for chunk in download.iter_bytes())
    assert lines == copies, lines
    return time.perf_counter() - start


def _peak_megabytes(site: Installation) -> Iterator[float]:
    """A worker's pulse is named after its process."""
    names = "from consortium.models import Pulse; print(*Pulse.objects.values_list('name'))"
    for pid in re.findall(r"(\d+)@", site.python(names)):
        yield peak_megabytes(pid)


if __name__ == "__main__":
    main(measure)

"""A search for ten MARCXML records over SRU, beside Zebra on the same 50,000 records."""

import http.client
import random
import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from benchmarks import harness
from benchmarks.catalog_data import LATIN_WORDS, write_records
from benchmarks.harness import Figure
from benchmarks.zebra import Zebra
from catalog.sru import client
from tests.installation import Installation, wait_until

RECORDS = 50_000
SEARCHES = 300
TARGET = 1.5


class _Session:
    """One kept-alive connection, through a client so light that the time is the server's."""

    def __init__(self, url: str) -> None:
        self._address = urlsplit(url)
        self._connection = http.client.HTTPConnection(self._address.netloc)

    def search(self, query: str) -> tuple[float, client.Result]:
        parameters = client.search_parameters(query, schema="marcxml", maximum=10)
        started = time.perf_counter()
        self._connection.request("GET", f"{self._address.path}?{urlencode(parameters)}")
        body = self._connection.getresponse().read()
        return time.perf_counter() - started, client.read_result(body)

    def close(self) -> None:
        self._connection.close()


@contextmanager
def _jangseo(folder: Path, records: Path) -> Iterator[str]:
    site = Installation(folder)
    libraries = folder / "libraries.csv"
    libraries.write_text("isil,name\nKR-111991,Benchmark\n")
    site.run("migrate")
    site.run("import_libraries", libraries)
    site.run("import_catalog", records, "--library", "KR-111991")
    with site.start("web", "--port", site.port, "--processes", 1) as web:
        try:
            wait_until(lambda: site.answers("/sru/catalog"), "the web server")
            yield f"{site.url}/sru/catalog"
        finally:
            web.terminate()


def _compare(name: str, queries: Sequence[str], ours: str, theirs: str) -> Figure:
    """The two take turns, so that whatever else the machine does slows both alike."""
    pairs = []
    same_totals = 0
    with closing(_Session(ours)) as jangseo, closing(_Session(theirs)) as zebra:
        for query in queries:
            (our_time, our), (their_time, their) = jangseo.search(query), zebra.search(query)
            if len(our.records) == len(their.records) == 10:
                pairs.append((our_time, their_time))
                same_totals += our.total == their.total
    our_median, their_median = (statistics.median(times) for times in zip(*pairs, strict=True))
    return Figure(
        f"SRU, {name}: median time over Zebra's",
        our_median / their_median,
        at_most=TARGET,
        detail=f"{our_median * 1000:.1f} ms against {their_median * 1000:.1f} ms; "
        f"{len(pairs)} searches, {same_totals} with the same count",
    )


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    records = folder / "records.mrc"
    write_records(records, int(RECORDS * scale))
    zebra = Zebra(folder / "zebra")
    zebra.index(records)
    # Latin words only: as it is set up here, Zebra cannot tell Korean words apart.
    chance = random.Random(0)
    common, commonest = LATIN_WORDS[: int(1000 * scale)], LATIN_WORDS[:15]
    searches = {
        "one title word": [f"dc.title={chance.choice(common)}" for _ in range(SEARCHES)],
        "two title words": [
            "dc.title={} and dc.title={}".format(*chance.sample(commonest, 2))
            for _ in range(SEARCHES)
        ],
        # This one also asks the access-point centre.
        "a word in any field": [chance.choice(common) for _ in range(SEARCHES)],
    }
    with _jangseo(folder / "jangseo", records) as ours, zebra.serve() as theirs:
        for name, queries in searches.items():
            yield _compare(name, queries, ours, theirs)


if __name__ == "__main__":
    harness.main(measure)

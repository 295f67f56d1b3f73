"""One batch encoded by two workers against one. Needs PostgreSQL in DATABASE_URL."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks.copies import add_library
from benchmarks.harness import Figure, main
from tests.installation import Installation, scratch_broker, scratch_database

# The clock starts once the workers are up, and stops when the last chunk is stored.
_ENCODE = """
import time
from consortium.core.access import Actor
from consortium.models import Library, Pulse
from tags.services import batches
from tags.models import Batch
from tests.installation import wait_until

wait_until(lambda: Pulse.objects.count() == {workers}, "the workers")
library = Library.objects.by_code("{code}")
copies = batches.select_copies(library, {{}})
batch = batches.create_batch(library=library, copies=copies, actor=Actor.system())
start = time.perf_counter()
wait_until(Batch.objects.filter(pk=batch.pk, state="encoded").exists, "the batch", 900)
print(time.perf_counter() - start, batch.labels.count())
"""


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    if not (server := os.environ.get("DATABASE_URL")):
        print("Skipped: set DATABASE_URL to a PostgreSQL server.", file=sys.stderr)
        return
    copies, seconds = int(100_000 * scale), []
    with (
        scratch_database(server) as database,
        scratch_broker() as broker,
        ExitStack() as workers,
    ):
        site = Installation(
            folder,
            DATABASE_URL=database,
            REDIS_URL=broker,
            PYTHONPATH=str(Path(__file__).parent.parent),
        )
        site.run("migrate")
        for count in (1, 2):
            worker = workers.enter_context(site.start("worker", "encoding"))
            workers.callback(worker.terminate)
            code = f"11100{count}"
            add_library(site, code, copies)
            took, labels = site.python(_ENCODE.format(workers=count, code=code)).split()
            assert int(labels) == copies, labels
            seconds.append(float(took))
    yield Figure(
        f"Two workers against one, checking and encoding {copies:,} copies",
        seconds[0] / seconds[1],
        at_least=1.5,
        detail=f"{seconds[1]:.1f} s and {seconds[0]:.1f} s on {os.cpu_count()} cores",
    )


if __name__ == "__main__":
    main(measure)

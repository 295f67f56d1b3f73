from typing import Any

from catalog.feeds.services import arrivals, fetching, runs
from consortium.core import jobs


@jobs.handler(
    arrivals.TAKE_JOB,
    queue=jobs.Queue.IMPORTS,
    on_stop=runs.mark_failed,
    on_retry=runs.refuse_retry,
)
def take(run: jobs.Run) -> dict[str, Any]:
    return runs.take(run)


@jobs.handler(fetching.FETCH_JOB, queue=jobs.Queue.IMPORTS, outward=True)
def fetch(run: jobs.Run) -> dict[str, Any]:
    return fetching.fetch(run)


@jobs.periodic(60)
def sweep() -> None:
    arrivals.sweep()


@jobs.periodic(60)
def fetch_due() -> None:
    fetching.sweep()


@jobs.periodic(6 * 3600)
def tidy() -> None:
    runs.tidy()

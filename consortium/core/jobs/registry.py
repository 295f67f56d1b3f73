"""The kinds of job and the periodic work that apps declare."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from celery.schedules import crontab
from django.utils.module_loading import autodiscover_modules

from consortium.models import Job, Queue, Role

if TYPE_CHECKING:
    from consortium.core.jobs.running import Run

H = TypeVar("H", bound=Callable[["Run"], dict[str, Any] | None])
P = TypeVar("P", bound=Callable[[], object])


@dataclass(frozen=True)
class Kind:
    work: Callable[["Run"], dict[str, Any] | None]
    queue: Queue
    role: Role | None
    on_stop: Callable[[Job], None] | None
    on_retry: Callable[[Job], None] | None
    outward: bool = False


@dataclass(frozen=True)
class Periodic:
    work: Callable[[], object]
    every: float | crontab
    queue: Queue


_kinds: dict[str, Kind] = {}
_periodic: dict[str, Periodic] = {}


def handler(
    name: str,
    *,
    queue: Queue,
    role: Role | None = Role.CATALOGUER,
    on_stop: Callable[[Job], None] | None = None,
    on_retry: Callable[[Job], None] | None = None,
    outward: bool = False,
) -> Callable[[H], H]:
    """Declare a kind of job. What the handler returns becomes the job's `result`.

    `role` is what it takes to cancel or retry. `on_stop` runs in the transaction that ends a
    job other than as done; `on_retry` in the one that queues it again, and may raise `Refused`.
    An `outward` job reaches another system, and stays queued while a restore holds this one.
    """

    def declare(work: H) -> H:
        _kinds[name] = Kind(work, queue, role, on_stop, on_retry, outward)
        return work

    return declare


def periodic(every: float | crontab, *, queue: Queue = Queue.CONTROL) -> Callable[[P], P]:
    """Have the scheduler call a function every so many seconds. Calls may overlap or be missed."""

    def declare(work: P) -> P:
        _periodic[f"{work.__module__}.{work.__name__}"] = Periodic(work, every, queue)
        return work

    return declare


@cache
def _discover() -> None:
    autodiscover_modules("tasks")


def kind(name: str) -> Kind:
    _discover()
    return _kinds[name]


def periodic_work() -> dict[str, Periodic]:
    _discover()
    return _periodic


def run_periodic(name: str) -> None:
    periodic_work()[name].work()

"""Check the whole installation against every app's invariants: nightly, or when asked."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple, Self

from django.urls import reverse

from consortium.core import invariants, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.models import Job, Library

CHECK_JOB = "consortium.check_data"
KEPT_FOR_EACH_CODE = 20


class Problem(NamedTuple):
    code: str
    library: str | None  # its code
    object: str  # such as `catalog.copy:12`
    message: Message
    url: str

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"message": self.message.to_json()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "message": Message.from_json(stored["message"])})


class Report(NamedTuple):
    """What the last check that ran to its end found. `problems` has the first of each code."""

    checked_at: datetime | None
    counts: dict[str, int]
    problems: list[Problem]
    job: Job | None  # a later one, which is under way or was stopped

    @property
    def total(self) -> int:
        return sum(self.counts.values())


def find_problems(
    library: Library | None = None, *, progress: invariants.Progress | None = None
) -> Iterator[Problem]:
    """Changes nothing. A library stands for its branches and predecessors too."""

    @cache
    def code_of(pk: int | None) -> str | None:
        return Library.objects.get(pk=pk).code if pk else None

    for code, (library_id, thing, message) in invariants.breaches(library, progress):
        name = thing._meta.label_lower + (f":{thing.pk}" if thing.pk else "")
        url = thing.get_absolute_url() if hasattr(thing, "get_absolute_url") else ""
        yield Problem(code, code_of(library_id), name, message, url)


def start(*, actor: Actor) -> Job:
    """Queue a check, unless one is under way."""
    actor.require_staff()
    title = Message("Checking the data")
    return jobs.enqueue(CHECK_JOB, title, actor=actor, key=CHECK_JOB, url=reverse("status"))


def start_nightly() -> None:
    start(actor=Actor.system())


def work(run: jobs.Run) -> dict[str, Any]:
    counts: Counter[str] = Counter()
    kept = []
    for problem in find_problems(progress=run.progress):
        counts[problem.code] += 1
        if counts[problem.code] <= KEPT_FOR_EACH_CODE:
            kept.append(problem.to_json())
    return {"counts": dict(counts), "problems": kept}


def last_report(*, actor: Actor) -> Report:
    actor.require_staff()
    checks = Job.objects.filter(kind=CHECK_JOB).order_by("-pk")
    newest = checks.first()
    if newest and newest.state == Job.State.DONE:
        done: Job | None = newest
        later = None
    else:
        done, later = newest and checks.filter(state=Job.State.DONE).first(), newest
    if done is None:
        return Report(None, {}, [], later)
    problems = [Problem.from_json(stored) for stored in done.result["problems"]]
    return Report(done.finished_at, done.result["counts"], problems, later)

"""Carrying out a merger or closure, once the register says so."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from consortium.core import audit, events, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Job, Library, Succession
from consortium.services import departures
from consortium.services.handover import Handover, Step, all_steps

JOB = "consortium.succession"
CHUNK = 500

_REGISTER_LOCK = 15511


class Consequence(NamedTuple):
    code: str
    text: Message
    number: int


def lock_register() -> None:
    """Let nobody else change who succeeds whom until the transaction ends."""
    if connection.vendor == "postgresql":  # SQLite's transactions are exclusive already
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_REGISTER_LOCK])


def consequences(library: Library) -> list[Consequence]:
    """What is yet to happen, given the library's status and successor, saved or not."""
    steps = all_steps(Handover.of(library))
    counted = (Consequence(step.code, step.says, step.rows.count()) for step in steps)
    return [line for line in counted if line.number]


def changes_fate(before: Library | None, library: Library) -> bool:
    """Whether this save ends the library, reopens it, or gives it another successor."""
    if before is None:
        return library.is_gone
    return (before.is_gone, before.successor) != (library.is_gone, library.successor)


def refuse_if_moved(before: Library, library: Library) -> None:
    if not (before.is_gone and changes_fate(before, library)):
        return
    if Succession.objects.filter(library=before, has_moved=True).exists():
        raise Refused(
            "The books of %(name)s have gone to %(heir)s, so this cannot be taken back or given "
            "another successor.",
            name=before.name,
            heir=before.heir.name,
        )


def follow(saves: Iterable[tuple[Library | None, Library]], actor: Actor) -> None:
    """Announce saved entries, each with what it was before, and start the work that they need."""
    saves = list(saves)
    created = [(library.pk, library.pk) for before, library in saves if before is None]
    events.write_by_library(events.Code.LIBRARY_CREATED, created)
    for before, library in saves:
        if before and audit.differences(before, library):
            events.write(events.Code.LIBRARY_CHANGED, library.pk, [library.pk])
        if not changes_fate(before, library):
            continue
        if before is None and not library.branches.exists():
            Succession.objects.create(library=library, finished_at=timezone.now())
        elif library.is_gone:
            departures.announce(library)
            begin(library, actor=actor)
        else:
            Succession.objects.filter(library=library).delete()
            Job.objects.unfinished().filter(key=_key(library)).update(
                state=Job.State.CANCELLED, finished_at=timezone.now()
            )


@transaction.atomic
def begin(library: Library, *, actor: Actor) -> Job:
    """Queue the work, or what is left of it. Asking again gives the same job."""
    actor.require_staff()
    lock_register()
    handover = _current(library.pk)
    library = handover.library
    if Succession.objects.filter(library=library, job__state=Job.State.RUNNING).exclude(
        finished_at=None
    ):
        # That job has looked for the last time, and is about to be marked as done.
        Job.objects.filter(key=_key(library)).update(key="")
    title = Message("Closing %(name)s", name=library.name)
    if handover.heir:
        title = Message(
            "Merging %(name)s into %(heir)s", name=library.name, heir=handover.heir.name
        )
    job = jobs.enqueue(
        JOB,
        title,
        actor=actor,
        params={"library": library.pk},
        url=reverse("consortium:library-succession", args=[library.pk]),
        key=_key(library),
    )
    _note(handover, job=job, finished_at=None)
    return job


def state_of(library: Library) -> Succession | None:
    return Succession.objects.filter(library=library).select_related("job").first()


def unfinished() -> QuerySet[Library]:
    """The libraries and branches that are gone by the register, but not yet in fact."""
    finished = Succession.objects.exclude(finished_at=None).values("library")
    return Library.objects.gone().exclude(pk__in=finished)


def sweep() -> None:
    """Begin what never began, as after an upgrade. A job that was stopped waits for a person."""
    begun = Succession.objects.exclude(job=None).values("library")
    for library in unfinished().exclude(pk__in=begun):
        begin(library, actor=Actor.system())


def run_now(libraries: Iterable[Library]) -> None:
    """Do in this process the work that these libraries wait for, also if a dead one began it."""
    waiting = Job.objects.unfinished().filter(kind=JOB).order_by("pk")
    begun = Succession.objects.filter(finished_at=None).values_list("library", "job")
    wanted = {library.pk for library in libraries}
    for job in waiting.filter(pk__in={job for library, job in begun if library in wanted}):
        # Should the other process live after all, the new attempt fences it off.
        waiting.filter(pk=job.pk).update(state=Job.State.QUEUED)
        jobs.run_now(job)


def carry_out(run: jobs.Run) -> dict[str, Any]:
    """Each chunk leaves the data whole, so a job that was stopped goes on with what is left."""
    steps = all_steps(_current(run.params["library"]))
    tally: dict[str, int] = dict(run.checkpoint)
    total = sum(tally.values()) + sum(step.rows.count() for step in steps if step.settle)
    while True:
        with transaction.atomic():
            lock_register()
            # Read afresh, since the successor may itself be merged meanwhile.
            handover = _current(run.params["library"])
            _refuse_own_branch(handover)
            step, rows = _next_chunk(handover)
            if step is None or step.settle is None:
                run.progress(total, total)
                _finish(handover, run.actor)
                return tally
            step.settle(handover, rows, run.actor)
            if step.rows.filter(pk=rows[0].pk).exists():
                raise RuntimeError(f"The step {step.code} did not settle {rows[0]!r}")
            if step.moves:
                _note(handover, has_moved=True)
            tally[step.code] = tally.get(step.code, 0) + len(rows)
            run.progress(min(sum(tally.values()), total), total, checkpoint=tally)


def _next_chunk(handover: Handover) -> tuple[Step | None, list[Any]]:
    for step in all_steps(handover):
        if step.settle:
            if step.lock:
                step.lock()
            if rows := list(step.rows.order_by("pk")[:CHUNK]):
                return step, rows
    return None, []


def _finish(handover: Handover, actor: Actor) -> None:
    _note(handover, finished_at=timezone.now())
    departures.log_ended_roles(handover, actor)
    library, heir = handover.library, handover.heir
    if heir:
        audit.record(actor, Message("Handed over to %(heir)s", heir=heir.name), library)
        audit.record(actor, Message("Took over from %(name)s", name=library.name), heir)
    else:
        audit.record(actor, Message("Closed down"), library)


def _current(pk: int) -> Handover:
    library = Library.objects.select_related("parent", "successor").get(pk=pk)
    if not library.has_ended:
        raise Refused("%(name)s is neither merged nor closed.", name=library.name)
    return Handover.of(library)


def _refuse_own_branch(handover: Handover) -> None:
    """Earlier versions stored such entries."""
    if handover.heir and handover.heir.parent_id == handover.library.pk:
        raise Refused(
            "%(name)s is entered as merged into its own branch. Correct its entry.",
            name=handover.library.name,
        )


def _note(handover: Handover, **values: object) -> None:
    rows = [Succession(library_id=pk) for pk in handover.places]
    Succession.objects.bulk_create(rows, ignore_conflicts=True)
    Succession.objects.filter(library__in=handover.places).update(**values)


def _key(library: Library) -> str:
    return f"{JOB}:{library.pk}"

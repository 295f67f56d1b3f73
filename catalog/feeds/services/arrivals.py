"""Taking a file in, whichever way it came, and putting it in line."""

import hashlib
from datetime import datetime
from functools import partial
from typing import IO
from uuid import uuid4

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from catalog.feeds.models import Feed, Run
from consortium.core import hold, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Role

TAKE_JOB = "feeds.take"
MAX_IN_LINE = 100

State = Run.State


def actor_of(feed: Feed) -> Actor:
    """Rights were checked when the feed was saved."""
    return Actor.system(feed.name)


def locked(pk: int) -> Feed:
    if (feed := Feed.objects.select_for_update().filter(pk=pk).first()) is None:
        raise Refused("This feed has been deleted.")
    return feed


def post(
    feed: Feed,
    file: IO[bytes],
    *,
    name: str,
    actor: Actor,
    made_at: datetime | None = None,
    sha256: str = "",
) -> Run:
    """A file from the library's program."""
    actor.require(Role.CATALOGUER, feed.library_id)
    if feed.source != Feed.Source.PROGRAM:
        raise Refused("This feed's files do not come from a program.")
    return receive(feed, file, name=name, made_at=made_at, sha256=sha256)


def receive(
    feed: Feed, file: IO[bytes], *, name: str, made_at: datetime | None = None, sha256: str = ""
) -> Run:
    """A file that is sent twice with the same time is taken once."""
    refuse_if_stopped(feed)
    digest, now = _digest(file), timezone.now()
    if sha256 and sha256.lower() != digest:
        raise Refused("The file did not arrive whole: its SHA-256 is not the one given.")
    made_at = made_at or now
    run = Run(feed=feed, name=name[:255], sha256=digest, made_at=made_at, as_of=min(made_at, now))
    run.file.save(uuid4().hex, File(file), save=False)
    try:
        return _line_up(run)
    finally:
        if run.pk is None:
            run.file.delete(save=False)


@transaction.atomic
def _line_up(run: Run) -> Run:
    feed = locked(run.feed_id)
    refuse_if_stopped(feed)
    if earlier := _sent_before(feed, run.sha256, run.made_at):
        return earlier
    if feed.runs.filter(state=State.QUEUED).count() >= MAX_IN_LINE:
        raise Refused("%(limit)s files are in line already. Try later.", limit=MAX_IN_LINE)
    run.reading = feed.reading
    run.save()
    take_next(feed)
    run.refresh_from_db()
    return run


def wants(feed: Feed, sha256: str, made_at: datetime) -> bool:
    """Whether sending this file is worth the while."""
    return not (_sent_before(feed, sha256, made_at) or is_outdated(feed, made_at))


def is_outdated(feed: Feed, as_of: datetime) -> bool:
    """A partial file is never so, since it may hold what no later one does."""
    return feed.is_full and Run.objects.standing().filter(feed=feed, as_of__gt=as_of).exists()


def take_next(feed: Feed) -> None:
    """With the feed locked: start on the oldest file in line, unless one is under way."""
    if hold.is_held() or not Feed.objects.running().filter(pk=feed.pk).exists():
        return
    run = feed.runs.filter(state=State.QUEUED).order_by("as_of", "pk").first()
    if run is None or feed.runs.filter(state__in=Run.ACTIVE).exists():
        return
    run.state = State.CHECKING
    run.job = jobs.enqueue(
        TAKE_JOB,
        Message("Checking %(name)s", name=run.name),
        actor=actor_of(feed),
        library=feed.library,
        url=feed.get_absolute_url(),
    )
    run.save(update_fields=["state", "job"])


def sweep() -> None:
    """Go on with the files that waited for the end of a hold or of a suspension."""
    in_line = Feed.objects.running().filter(runs__state=State.QUEUED)
    for pk in set(in_line.values_list("pk", flat=True)):
        with transaction.atomic():
            if feed := Feed.objects.select_for_update().filter(pk=pk).first():
                take_next(feed)


def note_problem(feed: Feed, problem: Message | None) -> None:
    """Say why its source fails, or that it works again."""
    Feed.objects.filter(pk=feed.pk, is_paused=False).update(problem=problem and problem.to_json())


def refuse_if_stopped(feed: Feed) -> None:
    if why := feed.library.why_not_member:
        raise Refused(why)
    if feed.is_paused:
        raise Refused("This feed is paused or stopped, and takes no files.")


def drop_file(run: Run) -> None:
    """Delete a file that no import has taken over. The caller saves the run."""
    if name := run.file.name:
        transaction.on_commit(partial(run.file.storage.delete, name))
        run.file = ""


def _sent_before(feed: Feed, sha256: str, made_at: datetime) -> Run | None:
    """The last file is taken again once the feed reads files otherwise."""
    run = feed.runs.filter(sha256=sha256, made_at=made_at).exclude(state=State.FAILED).first()
    is_settled = run and run.state in (State.DONE, State.SAME)
    if run and is_settled and run.reading != feed.reading and run == feed.runs.first():
        return None
    return run


def _digest(file: IO[bytes]) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(2**20):
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()

"""A file's way from the line to the catalog. It is an ordinary import, which its run follows."""

from collections.abc import Iterable
from dataclasses import asdict, fields, replace
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from catalog.feeds.models import Feed, Run
from catalog.feeds.services import arrivals, doubts
from catalog.importing.items import Options
from catalog.models import Copy, Freshness, Import
from catalog.services import import_jobs, import_parts, imports
from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Job, Role

State = Run.State
# How a file is read. What a person decided about one file's edits and loans is not carried on.
_REMEMBERED = ("encoding", "dialect", "mapping", "headed", "status_words")


def options_of(feed: Feed) -> Options:
    known = {field.name for field in fields(Options)} & feed.options.keys()
    given = Options(**{name: feed.options[name] for name in known})
    return replace(given, withdraw_missing=feed.is_full)


def take(attempt: jobs.Run) -> dict[str, Any]:
    """Check the file, and import it or leave it to a person."""
    with transaction.atomic():
        run = Run.objects.filter(job=attempt.job, state=State.CHECKING).first()
        if run is None:
            return {}
        feed = arrivals.locked(run.feed_id)
        attempt.progress(0)
        if run.source is None and _needs_no_import(run, feed):
            return {}
        source = run.source or _as_import(run, feed)
    source.preview = imports.look_at(source, imports.options_of(source))
    Import.objects.filter(pk=source.pk).update(preview=source.preview)
    if error := source.preview.get("error"):
        raise Refused(Message.from_json(error))
    totals = import_jobs.check(attempt, source)
    ending = doubts.ending_of(source, feed)
    reasons = [reason.to_json() for reason in doubts.about(run, feed, ending)]
    with transaction.atomic():
        feed = arrivals.locked(run.feed_id)
        attempt.progress(0)
        run.state, run.reasons, run.ends_line = State.WAITING, reasons, ending.ends_line
        run.save()
        if reasons:
            _supersede(run, feed, Q(sha256=run.sha256))
            arrivals.take_next(feed)
        else:
            imports.start(source, actor=arrivals.actor_of(feed))
    return totals


def _needs_no_import(run: Run, feed: Feed) -> bool:
    last = feed.runs.filter(state=State.DONE).order_by("-as_of", "-pk").first()
    if arrivals.is_outdated(feed, run.as_of):
        _end(run, State.OUTDATED)
    elif last and (last.sha256, last.reading) == (run.sha256, feed.reading) and _stands(last):
        older = Freshness.objects.filter(source__in=last.imports(), at__lt=run.as_of)
        older.update(at=run.as_of)
        run.repeats, run.reading = last, last.reading
        _end(run, State.SAME)
        _supersede_all_before(run, feed, last)
    else:
        return False
    arrivals.take_next(feed)
    return True


def _stands(run: Run) -> bool:
    """Whether its word is still the last, so that importing it again would change nothing."""
    for source in run.imports().select_related("library__parent", "whole"):
        copies = Copy.objects.of_library(source.library)
        by_hand = copies.filter(member_status_import=None, member_status_at__gt=source.created_at)
        if source.state != Import.State.DONE or source.newer().exists():
            return False
        if not source.keep_statuses and by_hand.exists():
            return False
    return True


def _as_import(run: Run, feed: Feed) -> Import:
    run.source = source = Import.objects.create(
        library=feed.library,
        name=run.name,
        file=run.file.name,
        created_by=feed.name,
        sender=feed.name,
        as_of=run.as_of,
        shared_with=feed.other_ids,
        library_names=feed.library_names,
        **asdict(options_of(feed)),
    )
    run.file, run.reading = "", feed.reading
    run.save()
    return source


def mark_failed(job: Job) -> None:
    """A file whose import exists stays in preview, where its reading can be corrected."""
    if run := Run.objects.filter(job=job, state=State.CHECKING).first():
        feed = arrivals.locked(run.feed_id)
        run.reasons = [job.error or Message("Cancelled").to_json()]
        _end(run, State.WAITING if run.source_id else State.FAILED)
        _supersede(run, feed, Q(sha256=run.sha256))
        arrivals.take_next(feed)


def refuse_retry(job: Job) -> None:
    raise Refused("Decide about this file on its feed's page.")


def accept(run: Run, *, actor: Actor) -> Run:
    """Import a file that waits, as its preview shows it."""
    imports.start(_waiting_import(run, actor), actor=actor)
    run.refresh_from_db()
    return run


def discard(run: Run, *, actor: Actor) -> Run:
    imports.discard(_waiting_import(run, actor), actor=actor)
    run.refresh_from_db()
    return run


def _waiting_import(run: Run, actor: Actor) -> Import:
    actor.require(Role.CATALOGUER, run.feed.library_id)
    run.refresh_from_db()
    if run.state != State.WAITING or run.source is None:
        raise _not_waiting(run)
    return run.source


def _not_waiting(run: Run) -> Refused:
    return Refused(
        "This file does not wait. Its state is: %(state)s.", state=run.get_state_display()
    )


def _locked_run_of(source: Import) -> tuple[Run, Feed] | None:
    run = Run.objects.filter(source=source.whole_id or source.pk).first()
    if run is None:
        return None
    feed = arrivals.locked(run.feed_id)
    run.refresh_from_db()
    return run, feed


def follow_start(source: Import, actor: Actor, **_signal: Any) -> None:
    """Whoever starts the import accepts the file, and the feed remembers how it was read."""
    if not (found := _locked_run_of(source)):
        return
    run, feed = found
    if run.state != State.WAITING:
        raise _not_waiting(run)
    if feed.runs.filter(state__in=Run.ACTIVE).exists():
        raise Refused("Another file of this feed is under way. Try again when it is done.")
    if arrivals.is_outdated(feed, run.as_of):
        raise Refused("A newer file has been imported since. Discard this one.")
    if run.reading == feed.reading:  # or else someone has edited the feed meanwhile
        feed.options |= {name: getattr(source, name) for name in _REMEMBERED}
        run.reading = feed.reading
    feed.headers, feed.ends_lines = source.preview["headers"], run.ends_line
    audit.save(actor, feed)
    run.state = State.IMPORTING
    run.save()


def follow_discard(source: Import, **_signal: Any) -> None:
    if source.whole_id is None and (found := _locked_run_of(source)):
        run, _feed = found
        if run.state == State.CHECKING:
            raise _not_waiting(run)
        _end(run, State.DISCARDED)


def follow_end(source: Import, **_signal: Any) -> None:
    if source.undo_begun or not (found := _locked_run_of(source)):
        return
    run, feed = found
    states = set(run.imports().values_list("state", flat=True))
    if Import.State.IMPORTING in states:
        return
    if Import.State.STOPPED in states:
        _end(run, State.FAILED)
    else:
        _end(run, State.DONE)
        _supersede_all_before(run, feed, run)
    arrivals.take_next(feed)


def _supersede_all_before(run: Run, feed: Feed, imported: Run) -> None:
    """A partial file holds what no later one does, and so does one of other libraries."""
    if feed.is_full:
        listed = imported.imports().values("library")
        beyond = Import.objects.filter(whole__isnull=False).exclude(library__in=listed)
        _supersede(run, feed, ~Q(source__in=beyond.values("whole")))


def _supersede(run: Run, feed: Feed, which: Q) -> None:
    waiting = feed.runs.filter(which, state=State.WAITING, as_of__lte=run.as_of).exclude(pk=run.pk)
    drop_all(waiting, State.SUPERSEDED)


def drop_all(runs: Iterable[Run], state: Run.State) -> None:
    """With the feed locked: end runs that have imported nothing."""
    for run in runs:
        if source := _take_back(run):
            transaction.on_commit(partial(import_parts.release_file, source))
        elif run.source_id:
            continue
        _end(run, state)


def read_again(feed: Feed) -> None:
    """With the feed locked: put the files that wait back in line, after a change of the feed."""
    for run in feed.runs.filter(state=State.WAITING):
        if source := _take_back(run):
            run.state, run.reasons, run.file = State.QUEUED, [], source.file.name
            run.save()
    arrivals.take_next(feed)


def _take_back(run: Run) -> Import | None:
    """Delete its import in preview, unless someone is deciding about that at this moment."""
    free = Import.objects.select_for_update(skip_locked=True).filter(pk=run.source_id or 0)
    if source := free.filter(state=Import.State.PREVIEW).first():
        checks = Job.objects.unfinished().filter(pk__in=[source.job_id or 0, run.job_id or 0])
        checks.update(state=Job.State.CANCELLED)
        source.delete()
        run.source = None
    return source


def _end(run: Run, state: Run.State) -> None:
    arrivals.drop_file(run)
    run.state = state
    run.save()


def tidy() -> None:
    """Delete the files of old imports that feeds made. Undoing one does not need its file."""
    before = timezone.now() - timedelta(days=settings.FEED_FILE_DAYS)
    ended = Import.objects.filter(state__in=[Import.State.DONE, Import.State.UNDONE])
    for source in ended.filter(created_at__lt=before).exclude(sender="").exclude(file=""):
        Import.objects.filter(pk=source.pk).update(file="")
        import_parts.release_file(source)

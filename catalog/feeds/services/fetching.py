"""Fetching the files of feeds that have an address."""

from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from tempfile import TemporaryFile
from typing import Any
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from catalog.feeds.models import Feed, FeedSettings
from catalog.feeds.services import arrivals
from consortium.core import hold, jobs, outgoing
from consortium.core.access import Actor
from consortium.core.network import parse_networks
from consortium.core.problems import Message, Refused
from consortium.models import Job, Role

FETCH_JOB = "feeds.fetch"
_SECONDS = 30 * 60
_AFTER_FAILURE, _AFTER_PUT_OFF = timedelta(hours=1), timedelta(minutes=1)
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


def client(feed: Feed, seconds: float = _SECONDS) -> outgoing.Client:
    return outgoing.Client(
        seconds=seconds,
        max_bytes=settings.MAX_UPLOAD_BYTES,
        allowed=parse_networks(FeedSettings.load().allowed_networks),
        certificate=feed.certificate,
        redirects=3,
    )


def sweep() -> None:
    if hold.is_held():
        return
    due = Feed.objects.running().filter(source=Feed.Source.ADDRESS)
    for feed in due.filter(next_fetch_at__lte=timezone.now()):
        _enqueue(feed, arrivals.actor_of(feed))


def fetch_now(feed: Feed, *, actor: Actor) -> Job:
    actor.require(Role.CATALOGUER, feed.library_id)
    if feed.source != Feed.Source.ADDRESS:
        raise Refused("This feed has no address to fetch.")
    arrivals.refuse_if_stopped(feed)
    hold.refuse_if_held()
    return _enqueue(feed, actor)


@transaction.atomic
def _enqueue(feed: Feed, actor: Actor) -> Job:
    _come_again(feed, _AFTER_FAILURE)
    return jobs.enqueue(
        FETCH_JOB,
        Message("Fetching the file of %(name)s", name=feed.name),
        actor=actor,
        library=feed.library,
        params={"feed": feed.pk},
        url=feed.get_absolute_url(),
        key=f"{FETCH_JOB}:{feed.pk}",
    )


def fetch(attempt: jobs.Run) -> dict[str, Any]:
    """A failure is the feed's to show, and does not also stay behind as a failed job."""
    feeds = Feed.objects.running().filter(pk=attempt.params["feed"], source=Feed.Source.ADDRESS)
    if (feed := feeds.first()) is None:
        return {}
    try:
        _download(feed)
    except outgoing.PutOff:
        _come_again(feed, _AFTER_PUT_OFF)
    except Refused as refusal:
        arrivals.note_problem(feed, refusal.message)
        return {"problem": str(refusal.message)}
    else:
        arrivals.note_problem(feed, None)
        _come_again(feed, timedelta(hours=feed.every_hours))
    return {}


def _download(feed: Feed) -> None:
    auth = (feed.username, feed.password) if feed.username else None
    headers = dict(feed.conditions)
    if feed.password and not auth:
        headers["Authorization"] = f"Bearer {feed.password}"
    with client(feed) as caller, TemporaryFile() as file:
        with caller.stream("GET", feed.url, headers=headers, auth=auth) as reply:
            if reply.status_code == HTTPStatus.NOT_MODIFIED and feed.conditions:
                return
            if reply.status_code != HTTPStatus.OK:
                raise Refused("The address answered with HTTP %(code)s.", code=reply.status_code)
            file.writelines(reply.chunks())
        name = unquote(urlsplit(feed.url).path.rpartition("/")[2]).replace("\0", "") or feed.name
        arrivals.receive(feed, file, name=name, made_at=_time(reply.headers.get("Last-Modified")))
    given = {ask: reply.headers.get(name, "") for name, ask in _CONDITIONS.items()}
    conditions = {ask: value for ask, value in given.items() if value and value.isascii()}
    Feed.objects.filter(pk=feed.pk, url=feed.url).update(conditions=conditions)


def _time(text: str | None) -> datetime | None:
    try:
        at = parsedate_to_datetime(text or "")
        return at.astimezone(UTC) if at.tzinfo else at.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None


def _come_again(feed: Feed, after: timedelta) -> None:
    Feed.objects.filter(pk=feed.pk).update(next_fetch_at=timezone.now() + after)

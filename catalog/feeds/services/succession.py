"""What becomes of the feeds of a library that ends."""

from collections.abc import Iterator

from django.db.models import Q

from catalog.feeds.models import Feed, Run
from catalog.feeds.services import arrivals, runs, setup
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message
from consortium.services.handover import Handover, Step

_UNREAD = (Run.State.QUEUED, Run.State.CHECKING, Run.State.WAITING)


def steps(handover: Handover) -> Iterator[Step]:
    unread = Run.objects.filter(state__in=_UNREAD).values("feed")
    own = Feed.objects.filter(Q(is_paused=False) | Q(pk__in=unread), library__in=handover.places)
    yield Step("feeds", Message("Feeds that are stopped"), own, _stop)
    listing = Feed.others.through.objects.filter(library__in=handover.places).values("feed")
    says = Message("Other libraries' feeds that no longer write to it")
    yield Step("shared_feeds", says, Feed.objects.filter(pk__in=listing), _take_off)


def _stop(handover: Handover, feeds: list[Feed], actor: Actor) -> None:
    for feed in feeds:
        feed = setup.pause(feed, actor=actor, why=feed.library.why_not_member)
        runs.drop_all(feed.runs.filter(state__in=_UNREAD), Run.State.DISCARDED)


def _take_off(handover: Handover, feeds: list[Feed], actor: Actor) -> None:
    """Its rows then go to its heir if the feed may write there, and are refused if not."""
    for feed in feeds:
        feed = arrivals.locked(feed.pk)
        feed.others.remove(*handover.places)
        action = Message("Took %(name)s off the feed", name=handover.library)
        audit.record(actor, action, feed)
        runs.read_again(feed)

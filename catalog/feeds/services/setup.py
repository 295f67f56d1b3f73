"""What a cataloguer does with feeds."""

import ssl
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from catalog import extensions
from catalog.feeds.models import Feed, Run
from catalog.feeds.services import arrivals, fetching, runs
from consortium.core import audit, versions
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.wording import say
from consortium.models import Library, Role

MAX_FEEDS = 20  # of one library
MAX_LIBRARIES = 200  # in one feed
_LOOK_UP_SECONDS = 10
_OF_ADDRESSES = ("url", "username", "password", "certificate")


def agents() -> Any:
    return extensions.agents[0]()


def save(feed: Feed, *, actor: Actor, others: Iterable[Library] | None = None) -> Feed:
    """Add or change a feed. Files that wait for a person are then checked again."""
    stored = Feed.objects.filter(pk=feed.pk).first()
    _require_rights(stored or feed, actor)
    if others is None:
        others = stored.others.all() if stored else ()
    chosen = {other.pk: other for other in others if other != feed.library}
    for library in (feed.library, *chosen.values()):
        actor.require(Role.CATALOGUER, library)
        library.refuse_if_ended()
    if len(chosen) > MAX_LIBRARIES:
        raise Refused("A feed writes to at most %(limit)s libraries.", limit=MAX_LIBRARIES)
    if stored and stored.library_id != feed.library_id:
        raise Refused("A feed cannot move to another library.")
    _check(feed, stored, actor)
    with transaction.atomic():
        if stored:
            versions.hold(feed)
            feed = _changed(arrivals.locked(feed.pk), feed)
        elif Feed.objects.filter(library=feed.library).count() >= MAX_FEEDS:
            raise Refused("There are %(limit)s feeds already. Delete one.", limit=MAX_FEEDS)
        audit.save(actor, feed)
        _set_others(feed, list(chosen.values()), actor)
        runs.read_again(feed)
    return Feed.objects.with_status().get(pk=feed.pk)


def _changed(feed: Feed, edited: Feed) -> Feed:
    source = (feed.source, feed.agent, feed.url)
    for field in Feed._meta.concrete_fields:
        if field.editable:
            setattr(feed, field.attname, getattr(edited, field.attname))
    if source != (feed.source, feed.agent, feed.url) and not feed.is_paused:
        feed.problem = None
    feed.conditions, feed.next_fetch_at = {}, timezone.now()
    return feed


def _set_others(feed: Feed, others: list[Library], actor: Actor) -> None:
    old, new = (
        ", ".join(sorted(each.code for each in side)) for side in (feed.others.all(), others)
    )
    if old != new:
        feed.others.set(others)
        audit.record(actor, Message("Changed"), feed, changes={"others": [old, new]})


def _check(feed: Feed, stored: Feed | None, actor: Actor) -> None:
    if feed.source != Feed.Source.FOLDER:
        feed.agent = None
    if feed.source != Feed.Source.ADDRESS:
        for name in _OF_ADDRESSES:
            setattr(feed, name, "")
    feed.full_clean()
    field = "library_names"
    try:
        feed.library_names = {
            name: Library.objects.by_code(code).code for name, code in feed.library_names.items()
        }
        if feed.source == Feed.Source.FOLDER and not (stored and stored.agent == feed.agent):
            field = "agent"
            _check_agent(feed, actor)
        if feed.source == Feed.Source.ADDRESS:
            field = "url"
            _check_address(feed, stored)
    except Refused as refusal:
        raise ValidationError({field: say(refusal)}) from refusal


def _check_agent(feed: Feed, actor: Actor) -> None:
    agent = agents().visible_to(actor).filter(pk=feed.agent or 0).first()
    if agent is None or agent.library.institution != feed.library.institution:
        raise Refused("Choose an agent of the feed's own library.")


def _check_address(feed: Feed, stored: Feed | None) -> None:
    address = urlsplit(feed.url)
    if address.scheme != "https" or "@" in address.netloc:
        raise Refused("Give an https address, without a username or password in it.")
    if stored and feed.password == stored.password and _peer(feed) != _peer(stored):
        feed.password = ""  # whoever does not know it must not have it sent elsewhere
    try:
        client = fetching.client(feed, _LOOK_UP_SECONDS)
    except (ssl.SSLError, ValueError, TypeError):
        raise ValidationError({"certificate": _("This is no certificate in PEM form.")}) from None
    with client:
        client.vet(feed.url)


def _peer(feed: Feed) -> tuple[str, list[str]]:
    return urlsplit(feed.url).netloc, feed.certificate.split()


@transaction.atomic
def pause(feed: Feed, *, actor: Actor, why: Message | None = None) -> Feed:
    """It takes no files meanwhile. With `why`, it counts as stopped, and the home page says so."""
    actor.require(Role.CATALOGUER, feed.library_id)
    feed = arrivals.locked(feed.pk)
    if not feed.is_paused or why or feed.problem:
        feed.is_paused, feed.problem = True, why and why.to_json()
        feed.save()
        audit.record(actor, Message("Paused the feed"), feed)
    return feed


@transaction.atomic
def resume(feed: Feed, *, actor: Actor) -> Feed:
    feed = arrivals.locked(feed.pk)
    _require_rights(feed, actor)
    if why := feed.library.why_not_member:
        raise Refused(why)
    if feed.is_paused:
        if feed.agent and not agents().get(pk=feed.agent).is_paired:
            raise Refused("Pair the feed's agent first, or choose another.")
        feed.is_paused, feed.problem, feed.next_fetch_at = False, None, timezone.now()
        feed.save()
        audit.record(actor, Message("Resumed the feed"), feed)
        arrivals.take_next(feed)
    return feed


@transaction.atomic
def delete(feed: Feed, *, actor: Actor) -> None:
    """Its imports stay, and can still be undone."""
    feed = arrivals.locked(feed.pk)
    _require_rights(feed, actor)
    if feed.runs.filter(state__in=Run.ACTIVE).exists():
        raise Refused("Another file of this feed is under way. Try again when it is done.")
    unread = feed.runs.filter(state__in=[Run.State.QUEUED, Run.State.WAITING])
    runs.drop_all(unread, Run.State.DISCARDED)
    audit.record(actor, Message("Deleted"), feed)
    feed.delete()


def stop_those_of_agent(agent_id: int, *, actor: Actor) -> None:
    for feed in Feed.objects.filter(agent=agent_id, is_paused=False):
        pause(feed, actor=Actor.system(actor.name), why=Message("Its agent was unpaired."))


def _require_rights(feed: Feed, actor: Actor) -> None:
    actor.require(Role.CATALOGUER, feed.library_id)
    if feed.pk and not all(actor.can(Role.CATALOGUER, pk) for pk in feed.other_ids):
        raise Refused("This feed also writes to libraries for which you do not catalogue.")

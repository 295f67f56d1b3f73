"""What a library can do about another library's feed that writes to it."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from catalog.feeds.models import Feed, Run
from catalog.feeds.services import arrivals, runs
from catalog.models import Import
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role


def listings(actor: Actor) -> QuerySet[Any]:
    """Each `feed` that lists a `library` for which the actor catalogues."""
    own = Feed.others.through.objects.filter(library__in=actor.libraries(Role.CATALOGUER))
    return own.select_related("feed__library__parent", "library__parent").order_by("pk")


@transaction.atomic
def leave(feed: Feed, library: Library, *, actor: Actor) -> None:
    """From now on the library's rows are refused, also in files that have come already."""
    actor.require(Role.CATALOGUER, library)
    feed = arrivals.locked(feed.pk)
    if library.pk not in feed.other_ids:
        return
    if feed.runs.filter(state__in=Run.ACTIVE).exists():
        raise Refused("Another file of this feed is under way. Try again when it is done.")
    feed.others.remove(library)
    for whole in Import.objects.filter(
        pk__in=feed.runs.filter(state=Run.State.FAILED).values("source")
    ):
        whole.parts.filter(library=library, state=Import.State.PREVIEW).delete()
        if not whole.parts.filter(library=library).exists():  # a retry would make one
            whole.shared_with = [pk for pk in whole.shared_with or () if pk != library.pk]
            whole.save(update_fields=["shared_with"])
    for whose in (feed.library, library):
        audit.record(
            actor, Message("Took %(name)s off the feed", name=library), feed, library=whose
        )
    runs.read_again(feed)

"""How this app follows imports, restores and a library that ends."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.feeds.models import Feed
from catalog.feeds.services import runs
from catalog.signals import import_discarding, import_ended, import_starting
from consortium.core import restoring
from consortium.services import handover


def connect() -> None:
    handover.add_steps("catalog.feeds.services.succession.steps", order=18)
    restoring.add_series(_series)
    restoring.add_items(_held_feeds)
    import_starting.connect(runs.follow_start)
    import_discarding.connect(runs.follow_discard)
    import_ended.connect(runs.follow_end)


def _series() -> Iterator[restoring.Series]:
    """An agent knows a folder by its feed's number, which no other feed may be given."""
    yield restoring.primary_keys(Feed)


def _held_feeds() -> Iterator[restoring.Item]:
    count = Feed.objects.running().count()
    yield restoring.Item("feeds", _("Feeds"), count, reverse("feeds:list"))

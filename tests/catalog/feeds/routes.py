from io import BytesIO

from catalog.feeds.models import Feed
from catalog.feeds.services import arrivals
from consortium.core import jobs
from tests.factories import make_library
from tests.routes import ADMIN, ANY_CATALOGUER, CATALOGUER, MEMBERS, SECRET, For


def routes(library):
    feed = Feed.objects.create(library=library, name=SECRET, source=Feed.Source.PROGRAM)
    with jobs.foreground():
        run = arrivals.receive(feed, BytesIO(b"no table"), name=SECRET)
    city = Feed.objects.create(library=make_library("149871"), name="시 목록", source="program")
    listing = Feed.others.through.objects.create(feed=city, library=library)
    valid = {"source": "program", "comes_from": "program"}
    own = For(CATALOGUER, pk=feed.pk, send=valid)
    return {
        "feeds:list": For(ANY_CATALOGUER),
        "feeds:add": For(ANY_CATALOGUER, write=CATALOGUER, send=valid),
        "feeds:networks": For(ADMIN),
        **{f"feeds:{name}": own for name in ("feed", "edit", "fetch", "pause", "resume", "delete")},
        "api:feed-list": For(MEMBERS, write=CATALOGUER, send=valid),
        **{f"api:feed-{name}": own for name in ("detail", "files", "fetch", "pause", "resume")},
        "api:feed-run-list": For(MEMBERS),
        **{
            f"api:feed-run-{name}": For(CATALOGUER, pk=run.pk)
            for name in ("detail", "accept", "discard")
        },
        "feeds:leave": For(CATALOGUER, pk=listing.pk),
        "api:feed-listing-list": For(MEMBERS),
        "api:feed-listing-detail": For(CATALOGUER, pk=listing.pk),
        "api:feed-settings": For(ADMIN),
    }

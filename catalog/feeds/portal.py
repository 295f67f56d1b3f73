"""This app's menu entry, notices, gauges and its panel on an import's page."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db.models import OuterRef, Subquery
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from catalog.feeds.models import Feed, Run, Status
from catalog.models import Import
from consortium.core import portal
from consortium.core.access import Actor, ActorRequest
from consortium.core.portal import Gauge, Link, Notice, Section
from consortium.models import Library, Role

_NOTICES = 5
_TROUBLES = (Status.WAITING, Status.FAILING, Status.SILENT, Status.STOPPED)


def join_portal() -> None:
    portal.add_links(Link(Section.CATALOG, _("Feeds"), "feeds:list", _catalogues, order=22))
    portal.add_notices(_notices)
    portal.add_gauges(_gauges)
    portal.add_panel("import-origin", _origin)


def _catalogues(actor: Actor) -> bool:
    return actor.can(Role.CATALOGUER)


def _notices(actor: Actor) -> Iterator[Notice]:
    if _catalogues(actor):
        found = list(_troubles(actor))
        yield from found[:_NOTICES]
        if len(found) > _NOTICES:
            yield Notice(str(_("More feeds need attention.")), reverse("feeds:list"))


def _troubles(actor: Actor) -> Iterator[Notice]:
    imported = Run.objects.filter(feed=OuterRef("pk"), state=Run.State.DONE)
    feeds: Any = Feed.objects.visible_to(actor).exclude(library__in=Library.objects.gone())
    feeds = feeds.with_status().annotate(last=Subquery(imported.values("pk")[:1]))
    last_runs = Run.objects.with_totals().filter(pk__in=[feed.last or 0 for feed in feeds])
    refused_rows = {run.feed_id: run.totals["refused"] for run in last_runs}
    for feed in feeds:
        url = feed.get_absolute_url()
        if feed.status in _TROUBLES:
            text = _("Feed “%(name)s”. %(state)s.") % {"name": feed, "state": feed.status.label}
            yield Notice(text, url, "danger" if feed.status == Status.FAILING else "warning")
        elif feed.status == Status.FRESH and (count := refused_rows.get(feed.pk)):
            refused = _("Feed “%(name)s”. Rows refused in its last file: %(n)s.")
            yield Notice(refused % {"name": feed, "n": count}, url, "info")


def _gauges() -> Iterator[Gauge]:
    counts = Counter(feed.status for feed in Feed.objects.with_status())
    values = {status.value: float(counts[status]) for status in Status}
    yield Gauge("feeds", _("Feeds"), values, names=dict(Status.choices))


def _origin(request: ActorRequest, source: Import) -> str | None:
    if not source.sender:
        return None
    run = Run.objects.visible_to(request.actor).filter(source=source.whole_id or source.pk).first()
    return render_to_string("feeds/_origin.html", {"source": source, "run": run}, request)

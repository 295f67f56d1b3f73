"""How apps join the portal at start-up: menu entries, panels on others' pages, and notices."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from consortium.core.access import Actor, ActorRequest


class Section(models.TextChoices):
    CATALOG = "catalog", pgettext_lazy("menu", "Catalog")
    TAGS = "tags", _("RFID tags")
    LOANS = "loans", _("Interlibrary loan")
    IDENTIFIERS = "identifiers", _("Identifiers")
    CONSORTIUM = "consortium", _("Consortium")
    ADMINISTRATION = "administration", _("Administration")


def _signed_in(actor: Actor) -> bool:
    return actor.is_known


@dataclass(frozen=True)
class Link:
    """A menu entry. With `task`, the home page offers it too, described by that sentence."""

    section: Section
    label: StrOrPromise
    url_name: str
    shown_to: Callable[[Actor], bool] = _signed_in
    order: int = 50
    task: StrOrPromise = ""


@dataclass(frozen=True)
class Notice:
    """Something on the home page that needs attention, and the page where it is dealt with."""

    text: str
    url: str
    level: Literal["danger", "warning", "info"] = "warning"


@dataclass(frozen=True)
class Gauge:
    """A figure for the status page and for Prometheus, where it is `jangseo_<name>`."""

    name: str
    description: StrOrPromise
    values: Mapping[str, float]  # by the value of `label`
    label: str = "state"
    names: Mapping[str, StrOrPromise] = field(default_factory=dict)  # those values in words

    @property
    def rows(self) -> list[tuple[StrOrPromise, float]]:
        return [(self.names.get(key, key), value) for key, value in self.values.items() if value]


Panel = Callable[[ActorRequest, Any], str | None]

links: list[Link] = []
panels: defaultdict[str, list[tuple[int, Panel]]] = defaultdict(list)
notice_sources: list[Callable[[Actor], Iterable[Notice]]] = []
gauge_sources: list[Callable[[], Iterable[Gauge]]] = []


def add_links(*new: Link) -> None:
    links.extend(new)


def add_panel(slot: str, panel: Panel, *, order: int = 50) -> None:
    """Show what `panel(request, obj)` renders wherever a page has `{% panels slot obj %}`."""
    panels[slot].append((order, panel))
    panels[slot].sort(key=lambda entry: entry[0])


def add_notices(source: Callable[[Actor], Iterable[Notice]]) -> None:
    notice_sources.append(source)


def add_gauges(source: Callable[[], Iterable[Gauge]]) -> None:
    gauge_sources.append(source)


def gauges() -> list[Gauge]:
    return [gauge for source in gauge_sources for gauge in source()]


def links_for(actor: Actor) -> list[Link]:
    shown = (link for link in links if link.shown_to(actor))
    return sorted(shown, key=lambda link: (Section.values.index(link.section), link.order))


def notices_for(actor: Actor) -> list[Notice]:
    found = (notice for source in notice_sources for notice in source(actor))
    return sorted(found, key=lambda notice: ("danger", "warning", "info").index(notice.level))

"""This app's menu entries, notices and panels, and its hooks into the catalog."""

from collections.abc import Callable, Iterator
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from catalog import extensions
from catalog.accesspoints.models import CentreSettings, Proposal
from catalog.models import Record, UnionGroup
from consortium.core import portal
from consortium.core.access import Actor, ActorRequest
from consortium.core.portal import Link, Notice, Section
from consortium.models import Role


def join_portal() -> None:
    portal.add_links(
        Link(
            Section.CATALOG,
            _("Access points"),
            "accesspoints:list",
            lambda actor: actor.is_known or CentreSettings.load().is_public,
            order=70,
        ),
        Link(
            Section.CATALOG,
            _("Access-point review"),
            "accesspoints:proposals",
            lambda actor: actor.can(Role.CATALOGUER),
            order=71,
        ),
        Link(
            Section.ADMINISTRATION,
            _("Access-point centre"),
            "accesspoints:settings",
            lambda actor: actor.is_admin,
        ),
    )
    portal.add_notices(_notices)
    portal.add_panel("title", _links_panel, order=80)
    extensions.expanders.append(_lazily("services.expansion.expand_search"))
    extensions.name_links.append(_lazily("services.expansion.name_url"))


def _lazily(path: str) -> Callable[..., Any]:
    """So that commands which never search do not pay for importing these."""
    return lambda *args: import_string(f"{__package__}.{path}")(*args)


def _notices(actor: Actor) -> Iterator[Notice]:
    waiting = Proposal.objects.pending().operable_by(actor)
    if count := (waiting.filter(library=None) if actor.is_staff else waiting).count():
        text = ngettext(
            "%(count)s access-point proposal waits for review.",
            "%(count)s access-point proposals wait for review.",
            count,
        )
        yield Notice(text % {"count": count}, reverse("accesspoints:proposals"), "info")


def _links_panel(request: ActorRequest, group: UnionGroup) -> str | None:
    mine = Record.objects.operable_by(request.actor).filter(group=group).select_related("library")
    records = list(mine.defer("data")[:10])
    return render_to_string("accesspoints/_panel.html", {"records": records}) if records else None

"""The installation's own menu entries."""

from contextlib import suppress

from django import db
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from consortium.core import hold, portal
from consortium.core.access import ActorRequest


def join_portal() -> None:
    section = portal.Section.ADMINISTRATION
    portal.add_links(
        portal.Link(
            section,
            _("System status"),
            "status",
            lambda actor: actor.is_staff,
            10,
            _("See whether queues, workers, devices and registrars are well."),
        )
    )
    portal.add_links(
        portal.Link(section, _("After a restore"), "hold", lambda actor: actor.is_staff, 90)
    )
    portal.add_panel("page", _hold_banner)


def _hold_banner(request: ActorRequest, _page: None) -> str | None:
    with suppress(db.Error):  # the page that reports a lost database must still be shown
        if hold.is_held():
            return render_to_string("jangseo/_held.html", request=request)
    return None

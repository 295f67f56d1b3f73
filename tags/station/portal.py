"""This app's menu entry."""

from django.utils.translation import gettext_lazy as _

from consortium.core import portal
from consortium.core.portal import Link, Section
from consortium.models import Role


def join_portal() -> None:
    portal.add_links(
        Link(
            Section.TAGS,
            _("Tagging station"),
            "station:set-up",
            lambda actor: actor.can(Role.CATALOGUER),
            order=15,
            task=_("Tag books one by one at a desk encoder, with one scan each."),
        )
    )

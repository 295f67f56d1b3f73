"""This app's menu entries, and its panel on a library's page."""

from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from consortium.core import portal
from consortium.core.access import ActorRequest
from consortium.core.portal import Link, Section
from consortium.models import Library, Role


def _library_panel(request: ActorRequest, library: Library) -> str | None:
    from tags.profiles.services import default_profile

    context = {
        "library": library,
        "profile": default_profile(library),
        "is_manager": request.actor.can(Role.MANAGER, library.institution),
    }
    return render_to_string("profiles/_library_panel.html", context, request)


def join_portal() -> None:
    portal.add_links(Link(Section.TAGS, _("Tag profiles"), "profiles:profiles", order=70))
    portal.add_panel("library", _library_panel)

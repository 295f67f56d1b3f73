"""This app's menu entries and notices."""

from django.utils.translation import gettext_lazy as _

from consortium import portal
from consortium.portal import Link, Section


def join_portal() -> None:
    portal.add_links(Link(Section.CONSORTIUM, _("Background jobs"), "consortium:jobs", order=40))

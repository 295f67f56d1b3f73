"""This app's menu entry."""

from django.utils.translation import gettext_lazy as _

from consortium.core import portal
from consortium.core.portal import Link, Section


def join_portal() -> None:
    portal.add_links(Link(Section.TAGS, _("Label templates"), "labels:templates", order=80))

"""This app's menu entry."""

from django.utils.translation import gettext_lazy as _

from consortium.core import portal
from consortium.core.portal import Link, Section


def join_portal() -> None:
    task = _("See what is on a tag, and convert old or foreign tags.")
    portal.add_links(
        Link(Section.TAGS, _("Tag inspector"), "inspector:inspect", order=60, task=task)
    )

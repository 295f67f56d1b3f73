"""What this app adds to the portal and to the catalog."""

from django.utils.translation import gettext_lazy as _

from catalog import extensions, marc
from catalog.cataloguing import semantic
from catalog.cataloguing.services import joined_titles
from consortium.core import portal
from consortium.core.portal import Link, Section
from consortium.models import Role


def join_portal() -> None:
    marc.FORMATS["semantic"] = semantic.FORMAT
    extensions.title_survivors.append(joined_titles.survivor_of)
    portal.add_links(
        Link(
            Section.CATALOG,
            _("Catalogue a book"),
            "cataloguing:create",
            shown_to=lambda actor: actor.can(Role.CATALOGUER),
            order=25,
            task=_("Describe a book and its copies, without knowing MARC."),
        ),
        Link(
            Section.CATALOG,
            _("MARC fields"),
            "cataloguing:fields",
            shown_to=lambda actor: actor.can(Role.CATALOGUER),
            order=48,
        ),
    )

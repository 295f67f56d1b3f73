"""What this app adds to the portal and to the catalog."""

from django.utils.translation import gettext_lazy as _

from catalog import extensions, marc, signals
from catalog.cataloguing import joined_titles, semantic, services
from consortium import portal
from consortium.models import Role
from consortium.portal import Link, Section


def join() -> None:
    marc.FORMATS["semantic"] = semantic.FORMAT
    signals.records_replacing.connect(services.keep_revisions)
    signals.groups_joined.connect(joined_titles.remember)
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

"""What this app adds to the portal and to the catalog."""

from django.utils.translation import gettext_lazy as _

from catalog import marc, signals
from catalog.cataloguing import semantic, services
from consortium import portal
from consortium.models import Role
from consortium.portal import Link, Section


def join() -> None:
    marc.FORMATS["semantic"] = semantic.FORMAT
    signals.records_replacing.connect(services.keep_revisions)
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

"""The installation's own menu entries."""

from django.utils.translation import gettext_lazy as _

from consortium.core import portal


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

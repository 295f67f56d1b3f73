from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class JangseoConfig(AppConfig):
    name = "jangseo"

    def ready(self) -> None:
        import_module("jangseo.celery")

        from consortium.core import portal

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

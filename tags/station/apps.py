from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class StationConfig(AppConfig):
    name = "tags.station"

    def ready(self) -> None:
        from consortium import portal
        from consortium.models import Role
        from tags.devices.signals import desk_request_finished
        from tags.station.ending import end_visit

        desk_request_finished.connect(end_visit)
        portal.add_links(
            portal.Link(
                portal.Section.TAGS,
                _("Tagging station"),
                "station:set-up",
                lambda actor: actor.can(Role.CATALOGUER),
                order=15,
                task=_("Tag books one by one at a desk encoder, with one scan each."),
            )
        )

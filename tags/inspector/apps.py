from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class InspectorConfig(AppConfig):
    name = "tags.inspector"

    def ready(self) -> None:
        from consortium import portal

        task = _("See what is on a tag, and convert old or foreign tags.")
        link = portal.Link(
            portal.Section.TAGS, _("Tag inspector"), "inspector:inspect", order=60, task=task
        )
        portal.add_links(link)

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class LabelsConfig(AppConfig):
    name = "tags.labels"

    def ready(self) -> None:
        from consortium import portal
        from tags.labels import builtin

        post_migrate.connect(builtin.install, sender=self)
        portal.add_links(
            portal.Link(portal.Section.TAGS, _("Label templates"), "labels:templates", order=80)
        )

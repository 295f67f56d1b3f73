from django.apps import AppConfig
from django.db.models.signals import post_migrate


class LabelsConfig(AppConfig):
    name = "tags.labels"

    def ready(self) -> None:
        from tags.labels import builtin

        post_migrate.connect(builtin.install, sender=self)

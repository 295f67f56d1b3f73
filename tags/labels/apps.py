from django.db.models.signals import post_migrate

from consortium.core import apps


class LabelsConfig(apps.AppConfig):
    name = "tags.labels"

    def ready(self) -> None:
        from tags.labels import builtin

        post_migrate.connect(builtin.install, sender=self)
        super().ready()

from django.db.models.signals import post_migrate

from consortium.core import apps


class ProfilesConfig(apps.AppConfig):
    name = "tags.profiles"

    def ready(self) -> None:
        from tags.profiles.seeding import install_builtins

        post_migrate.connect(install_builtins, sender=self)
        super().ready()

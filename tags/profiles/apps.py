from django.apps import AppConfig
from django.db.models.signals import post_migrate

from .seeding import install_builtins


class ProfilesConfig(AppConfig):
    name = "tags.profiles"

    def ready(self) -> None:
        post_migrate.connect(install_builtins, sender=self)

        from .startup import join_portal

        join_portal()

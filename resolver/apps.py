from django.apps import AppConfig


class ResolverConfig(AppConfig):
    name = "resolver"

    def ready(self) -> None:
        from resolver import startup

        startup.join_portal()
        startup.follow_catalog()

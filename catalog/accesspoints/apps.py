from django.apps import AppConfig


class AccesspointsConfig(AppConfig):
    name = "catalog.accesspoints"

    def ready(self) -> None:
        from catalog.accesspoints.startup import join_portal

        join_portal()

from django.apps import AppConfig


class DevicesConfig(AppConfig):
    name = "tags.devices"

    def ready(self) -> None:
        from tags.devices import startup

        startup.join_portal()

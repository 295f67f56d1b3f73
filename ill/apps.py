from django.apps import AppConfig


class IllConfig(AppConfig):
    name = "ill"

    def ready(self) -> None:
        from ill import startup

        startup.join_portal()

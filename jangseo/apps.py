from importlib import import_module

from django.apps import AppConfig


class JangseoConfig(AppConfig):
    name = "jangseo"

    def ready(self) -> None:
        import_module("jangseo.celery")

from consortium.core import apps


class ConsortiumConfig(apps.AppConfig):
    name = "consortium"

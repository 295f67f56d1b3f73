from consortium.core import apps


class IllConfig(apps.AppConfig):
    name = "ill"

from consortium.core import apps


class AccesspointsConfig(apps.AppConfig):
    name = "catalog.accesspoints"

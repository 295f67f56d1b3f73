from consortium.core import apps


class SruServerConfig(apps.AppConfig):
    name = "catalog.sruserver"

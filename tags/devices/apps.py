from consortium.core import apps


class DevicesConfig(apps.AppConfig):
    name = "tags.devices"

from consortium.core import apps


class StationConfig(apps.AppConfig):
    name = "tags.station"

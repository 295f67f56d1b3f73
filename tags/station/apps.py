from django.apps import AppConfig


class StationConfig(AppConfig):
    name = "tags.station"

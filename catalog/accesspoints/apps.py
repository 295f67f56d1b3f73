from django.apps import AppConfig


class AccesspointsConfig(AppConfig):
    name = "catalog.accesspoints"

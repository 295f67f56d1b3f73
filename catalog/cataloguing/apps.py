from django.apps import AppConfig


class CataloguingConfig(AppConfig):
    name = "catalog.cataloguing"

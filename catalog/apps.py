from consortium.core import apps


class CatalogConfig(apps.AppConfig):
    name = "catalog"

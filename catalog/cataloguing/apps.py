from consortium.core import apps


class CataloguingConfig(apps.AppConfig):
    name = "catalog.cataloguing"

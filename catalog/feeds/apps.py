from consortium.core import apps


class FeedsConfig(apps.AppConfig):
    name = "catalog.feeds"

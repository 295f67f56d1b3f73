from consortium.core import apps


class TagsConfig(apps.AppConfig):
    name = "tags"

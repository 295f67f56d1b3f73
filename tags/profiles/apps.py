from consortium.core import apps


class ProfilesConfig(apps.AppConfig):
    name = "tags.profiles"

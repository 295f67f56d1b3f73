from django.apps import AppConfig


class ProfilesConfig(AppConfig):
    name = "tags.profiles"

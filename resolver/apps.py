from consortium.core import apps


class ResolverConfig(apps.AppConfig):
    name = "resolver"

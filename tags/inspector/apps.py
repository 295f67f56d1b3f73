from consortium.core import apps


class InspectorConfig(apps.AppConfig):
    name = "tags.inspector"

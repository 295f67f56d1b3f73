from consortium.core import apps


class LabelsConfig(apps.AppConfig):
    name = "tags.labels"

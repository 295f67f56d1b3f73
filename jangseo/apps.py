import jangseo.celery  # noqa: F401 (every process sends its tasks through this app)
from consortium.core import apps


class JangseoConfig(apps.AppConfig):
    name = "jangseo"

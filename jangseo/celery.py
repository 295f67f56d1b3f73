"""The Celery application. `jangseo worker` and `jangseo scheduler` run it."""

import os

from celery import Celery
from django.conf import settings
from django.core.management.base import CommandError

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "jangseo.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("jangseo")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()  # the web server's threads publish through it too


def wait_for_broker() -> None:
    if not settings.CELERY_BROKER_URL:
        raise CommandError("Set REDIS_URL, or use `serve`, which brings its own broker.")
    with app.connection_for_write() as connection:
        connection.ensure_connection(interval_start=1, interval_step=1, interval_max=2)

"""How the installation follows `migrate`."""

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models.signals import post_migrate

from consortium.core.commands import has_pending_migrations
from consortium.restores.models import Restore
from jangseo.hold import numbers, services


def connect() -> None:
    post_migrate.connect(_follow_restores, sender=apps.get_app_config("restores"))


def _follow_restores(using: str, **_signal: object) -> None:
    """Every restore ends in `migrate`, and so does the start after an interrupted one."""
    if using != DEFAULT_DB_ALIAS:
        return
    has_table = Restore._meta.db_table in connection.introspection.table_names()
    if has_table and Restore.objects.exists() and not has_pending_migrations():
        services.finish_restores()
        numbers.keep_skips()

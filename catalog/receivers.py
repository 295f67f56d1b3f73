"""How this app follows a library that ends, and an upgrade."""

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS
from django.db.models.signals import post_migrate

from catalog.services import reindexing
from consortium.core.commands import has_pending_migrations
from consortium.services import handover


def connect() -> None:
    handover.add_steps("catalog.services.succession.steps", order=50)
    post_migrate.connect(_follow_upgrade, sender=apps.get_app_config("catalog"))


def _follow_upgrade(using: str, **_signal: object) -> None:
    if using == DEFAULT_DB_ALIAS and not has_pending_migrations():
        reindexing.follow_upgrade()

"""Which tables an archive holds, and how their values are written as JSON."""

import base64
import datetime
from collections.abc import Callable, Iterable
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.utils.duration import duration_string

from consortium.core.secrets import EncryptedTextField, cipher

FORMAT = 1
# Sign-ins and signs of life mean nothing in another installation.
_TRANSIENT = {"django_session", "consortium_pulse"}

Migration = tuple[str, str]
Column = models.Field[Any, Any]


def models_at(migrations: Iterable[Migration]) -> list[type[models.Model]]:
    """The models as these migrations leave them, whatever the code says today."""
    state = MigrationLoader(connection).project_state(list(migrations))
    found = state.apps.get_models(include_auto_created=True)
    stored = (m for m in found if m._meta.managed and not m._meta.proxy)
    return sorted(
        (model for model in stored if model._meta.db_table not in _TRANSIENT),
        key=lambda model: model._meta.db_table,
    )


def columns(model: type[models.Model]) -> list[Column]:
    return [field for field in model._meta.local_concrete_fields if not field.generated]


def encoder(column: Column) -> Callable[[Any], Any]:
    if isinstance(column, EncryptedTextField):
        return column.get_prep_value
    return lambda value: value


def decoder(column: Column) -> Callable[[Any], Any]:
    if isinstance(column, EncryptedTextField):
        return lambda value: value and cipher().decrypt(value).decode()
    if isinstance(column, models.JSONField) and not column.null:
        return lambda value: models.Value(None, column) if value is None else value
    return column.to_python


def as_text(value: object) -> str:
    """For what JSON has no type for: text that the column's `to_python` reads back exactly."""
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.timedelta):
        return duration_string(value)
    return str(value)

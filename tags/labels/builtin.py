"""The label stock that Korean libraries commonly buy."""

from typing import Any

from django.apps import apps as installed
from django.apps.registry import Apps
from django.db import DEFAULT_DB_ALIAS

from consortium.core.problems import gettext_noop

_FIELDS = ("slug", "name", "kind", "width", "height", "columns", "rows")
_TEMPLATES = [
    ("barcode", gettext_noop("Barcode label, 48 × 30 mm"), "barcode", 48, 30, 4, 8),
    ("barcode-small", gettext_noop("Barcode label, 47.1 × 26.8 mm"), "barcode", 47.1, 26.8, 4, 10),
    ("spine", gettext_noop("Spine label, 26 × 34.5 mm"), "spine", 26, 34.5, 6, 7),
    ("spine-large", gettext_noop("Spine label, 30.4 × 41.4 mm"), "spine", 30.4, 41.4, 5, 6),
    ("combined", gettext_noop("Combined roll label, 103 × 34 mm"), "combined", 103, 34, 1, 8),
]


def install(using: str = DEFAULT_DB_ALIAS, apps: Apps = installed, **kwargs: Any) -> None:
    """Add the built-in templates that are missing."""
    try:
        model = apps.get_model("labels", "LabelTemplate")
    except LookupError:  # migrated back to before the table
        return
    rows = model._default_manager.using(using)
    present = set(rows.values_list("slug", flat=True))
    rows.bulk_create(
        model(**dict(zip(_FIELDS, row, strict=True))) for row in _TEMPLATES if row[0] not in present
    )

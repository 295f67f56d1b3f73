from typing import Any

from django.db.models.signals import post_migrate

from consortium.core import apps


def _install_definitions(**kwargs: Any) -> None:
    from django.db import connection

    from catalog.cataloguing import definitions
    from catalog.cataloguing.models import IndicatorValue

    # The tables are absent after a migration that stopped short of this app.
    if IndicatorValue._meta.db_table in connection.introspection.table_names():
        definitions.install()


class CataloguingConfig(apps.AppConfig):
    name = "catalog.cataloguing"

    def ready(self) -> None:
        post_migrate.connect(_install_definitions, sender=self)
        super().ready()

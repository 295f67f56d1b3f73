"""Operations for the apps' migrations."""

from collections.abc import Callable

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.utils import timezone


def index_by_library(table: str) -> migrations.RunPython:
    """Have PostgreSQL read one library's rows in the order of their keys.

    SQLite's index on the library does so already. Give it no other: with no statistics it takes
    the newer of two indexes that fit, and would prefer the library to a far narrower column.
    """

    def on_postgresql(statement: str) -> Callable[..., None]:
        def run(apps: object, schema_editor: BaseDatabaseSchemaEditor) -> None:
            if schema_editor.connection.vendor == "postgresql":
                schema_editor.execute(statement)

        return run

    return migrations.RunPython(
        on_postgresql(f"CREATE INDEX {table}_by_library ON {table} (library_id, id)"),
        on_postgresql(f"DROP INDEX {table}_by_library"),
    )


def add_updated_at(app: str, model: str) -> migrations.SeparateDatabaseAndState:
    """Add the column of `Stamped` in place. Rows that exist get the time of the upgrade."""

    def stamp(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
        rows = apps.get_model(app, model)._base_manager.using(schema_editor.connection.alias)
        rows.update(updated_at=timezone.now())

    return migrations.SeparateDatabaseAndState(
        # With `auto_now`, SQLite would remake the table, and with it the order of its indexes.
        database_operations=[
            migrations.AddField(model, "updated_at", models.DateTimeField(null=True)),
            migrations.RunPython(stamp, migrations.RunPython.noop),
        ],
        state_operations=[
            migrations.AddField(model, "updated_at", models.DateTimeField(auto_now=True, null=True))
        ],
    )

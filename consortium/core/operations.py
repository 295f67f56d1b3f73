"""Operations for the apps' migrations."""

from collections.abc import Callable

from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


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

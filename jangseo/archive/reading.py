"""Restore an archive: all of it, or nothing."""

import json
import os
import sqlite3
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import IO, Any

from django.apps import apps
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from consortium.core.problems import Message, Refused
from consortium.models import Library, Pulse, User
from jangseo import datafolder
from jangseo.archive import tables
from jangseo.archive.writing import copy_sqlite
from jangseo.hold import numbers

_FIRST_WITH_HOLD = ("restores", "0001_initial")
_FUNCTIONS = """
    SELECT proname, oid::regprocedure::text FROM pg_proc
    WHERE pronamespace = current_schema()::regnamespace
"""


def restore(file: IO[bytes], tell: Callable[[Message], None], *, replace: bool = False) -> None:
    archive, manifest, key = _open(file)
    migrations = [(app, name) for app, name in manifest["migrations"]]
    if manifest["format"] > tables.FORMAT or set(migrations) - set(
        MigrationLoader(None).graph.nodes
    ):
        raise Refused("This archive was made by a later version of Jangseo. Upgrade first.")
    _check_target(key, replace)

    replaced = numbers.last_given_out()
    with_hold = list(dict.fromkeys([*migrations, _FIRST_WITH_HOLD]))

    settings.SECRET_KEY = key
    with _emptied_database(tell):
        MigrationExecutor(connection).migrate(_latest_of_each_app(with_hold))
        with transaction.atomic():  # no crash leaves the rows without their hold
            _load(archive, manifest, tables.models_at(migrations))
            _hold(with_hold, manifest, replaced)
            for name in manifest["files"]:
                default_storage.delete(name)
                with archive.open(f"files/{name}") as member:
                    default_storage.save(name, File(member))
            datafolder.set_secret_key(settings.DATA_DIR, key)
    call_command("migrate", verbosity=0, skip_checks=True)  # the apps follow at its end
    rows = sum(table["rows"] for table in manifest["tables"].values())
    files = len(manifest["files"])
    tell(Message("Restored %(rows)s rows and %(files)s files.", rows=rows, files=files))


def _open(file: IO[bytes]) -> tuple[zipfile.ZipFile, dict[str, Any], str]:
    try:
        archive = zipfile.ZipFile(file)
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(damaged)
        manifest = json.loads(archive.read("manifest.json"))
        return archive, manifest, archive.read("secret-key").decode()
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as error:
        raise Refused(
            "This is not a Jangseo archive, or it is damaged (%(why)s).", why=error
        ) from error


def _check_target(key: str, replace: bool) -> None:
    if os.environ.get("JANGSEO_SECRET_KEY", "") not in {"", key}:
        raise Refused("Set JANGSEO_SECRET_KEY to what the file secret-key in the archive says.")
    present = connection.introspection.table_names()
    if foreign := [name for name in present if not _is_ours(name)]:
        raise Refused(
            "This database holds tables that are not Jangseo's, such as %(table)s. Restore into a "
            "database of its own.",
            table=foreign[0],
        )
    if Pulse._meta.db_table not in present:
        return
    if not replace and (Library.objects.exists() or User.objects.exists()):
        raise Refused("This installation is not empty. Give --replace to overwrite it.")
    if Pulse.objects.alive():
        raise Refused("Workers are running on this installation. Stop them, and wait a minute.")


def _hold(
    migrations: list[tables.Migration], manifest: dict[str, Any], replaced: dict[str, int]
) -> None:
    state = MigrationLoader(connection).project_state(
        [key for key in migrations if key[0] == "restores"]
    )
    state.apps.get_model("restores", "Restore")._base_manager.create(
        backed_up_at=manifest["created"], margin=numbers.MARGIN, replaced=replaced
    )


def _is_ours(name: str) -> bool:
    """Whether migrations made this table or function: they name each after its app."""
    return name.startswith(("django_", *(f"{app.label}_" for app in apps.get_app_configs())))


def _latest_of_each_app(migrations: list[tables.Migration]) -> list[tables.Migration]:
    """Earlier ones must not be targets too, or Django would migrate back to them."""
    graph = MigrationLoader(None).graph
    passed = {
        parent.key
        for key in migrations
        for parent in graph.node_map[key].parents
        if parent.key[0] == key[0]
    }
    return [key for key in migrations if key not in passed]


@contextmanager
def _emptied_database(tell: Callable[[Message], None]) -> Iterator[None]:
    """Drop every table, and bring them back if the block fails."""
    if connection.vendor != "sqlite":
        with transaction.atomic(), connection.cursor() as cursor:
            for table in connection.introspection.table_names():
                cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)} CASCADE")
            cursor.execute(_FUNCTIONS)
            for name, function in cursor.fetchall():
                if _is_ours(name):
                    cursor.execute(f"DROP FUNCTION {function}")
            yield
        return
    # Django cannot change an SQLite schema inside a transaction, so a copy stands in for one.
    had_tables = bool(connection.introspection.table_names())
    kept = copy_sqlite("before-restore")
    _overwrite_sqlite(":memory:")
    try:
        yield
    except BaseException:
        _overwrite_sqlite(str(kept))
        raise
    if had_tables:
        tell(Message("The database as it was is kept in %(file)s.", file=kept))
    else:
        kept.unlink()


def _overwrite_sqlite(source: str) -> None:
    connection.ensure_connection()
    with closing(sqlite3.connect(source)) as database:
        database.backup(connection.connection)
    connection.close()


@transaction.atomic
def _load(
    archive: zipfile.ZipFile, manifest: dict[str, Any], stored: list[type[models.Model]]
) -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":  # migrations have made some of them immediate
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for model in stored:  # what migrations put there is in the archive too
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")
        for model in stored:
            _load_table(archive, model, manifest["tables"][model._meta.db_table])
        for statement in connection.ops.sequence_reset_sql(no_style(), stored):
            cursor.execute(statement)
    connection.check_constraints()


def _load_table(archive: zipfile.ZipFile, model: type[models.Model], table: dict[str, Any]) -> None:
    columns = {column.attname: column for column in tables.columns(model)}
    for column in columns.values():
        if isinstance(column, models.DateField | models.TimeField):
            column.auto_now = column.auto_now_add = False  # on a throw-away copy of the model
    decoders = [(name, tables.decoder(columns[name])) for name in table["columns"]]
    with archive.open(f"tables/{model._meta.db_table}.jsonl") as member:
        rows = (zip(decoders, json.loads(line), strict=True) for line in member)
        objects = (model(**{name: read(value) for (name, read), value in row}) for row in rows)
        while chunk := list(islice(objects, 1000)):
            model._base_manager.bulk_create(chunk)
    if model._base_manager.count() != table["rows"]:
        why = model._meta.db_table
        raise Refused("This is not a Jangseo archive, or it is damaged (%(why)s).", why=why)

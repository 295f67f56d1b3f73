"""Write an archive while the installation runs."""

import json
import shutil
import sqlite3
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from consortium.core.problems import Message, Refused
from jangseo.archive import tables


def back_up(target: Path, tell: Callable[[Message], None]) -> None:
    """Write the archive. An existing file is replaced only once the new one is whole."""
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".jangseo-") as folder:
            draft = Path(folder, "archive")
            draft.touch(mode=0o600)  # it holds the secret key
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                _write(archive, tell)
            draft.replace(target)
    except OSError as error:
        raise Refused(
            "%(file)s cannot be written: %(why)s", file=target, why=error.strerror
        ) from error


def _write(archive: zipfile.ZipFile, tell: Callable[[Message], None]) -> None:
    files: set[str] = set()
    with _snapshot():
        loader = MigrationLoader(connection)
        migrations = sorted(set(loader.applied_migrations) & set(loader.graph.nodes))
        if not migrations:
            raise Refused("There is nothing to back up in %(folder)s.", folder=settings.DATA_DIR)
        contents = {
            model._meta.db_table: _write_table(archive, model, files)
            for model in tables.models_at(migrations)
        }
    copied = [name for name in sorted(files) if _write_file(archive, name, tell)]
    manifest = {
        "format": tables.FORMAT,
        "created": timezone.now().isoformat(),
        "migrations": migrations,
        "tables": contents,
        "files": copied,
    }
    archive.writestr("secret-key", settings.SECRET_KEY)
    archive.writestr("manifest.json", json.dumps(manifest, ensure_ascii=False))
    rows = sum(table["rows"] for table in contents.values())
    tell(Message("Backed up %(rows)s rows and %(files)s files.", rows=rows, files=len(copied)))


@contextmanager
def _snapshot() -> Iterator[None]:
    """See every table as of one moment, without making any writer wait."""
    transaction.set_autocommit(False)
    try:
        with connection.cursor() as cursor:
            cursor.execute(
                "BEGIN DEFERRED"
                if connection.vendor == "sqlite"
                else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            )
        yield
    finally:
        transaction.rollback()
        transaction.set_autocommit(True)


def _write_table(
    archive: zipfile.ZipFile, model: type[models.Model], files: set[str]
) -> dict[str, Any]:
    columns = tables.columns(model)
    encoders = [tables.encoder(column) for column in columns]
    file_columns = [at for at, column in enumerate(columns) if isinstance(column, models.FileField)]
    names = [column.attname for column in columns]
    to_json = json.JSONEncoder(ensure_ascii=False, sort_keys=True, default=tables.as_text).encode
    count = 0
    with archive.open(f"tables/{model._meta.db_table}.jsonl", "w", force_zip64=True) as member:
        for row in model._base_manager.order_by("pk").values_list(*names).iterator(2000):
            values = [encode(value) for encode, value in zip(encoders, row, strict=True)]
            member.write(to_json(values).encode() + b"\n")
            files.update(row[at] for at in file_columns if row[at])
            count += 1
    return {"columns": names, "rows": count}


def _write_file(archive: zipfile.ZipFile, name: str, tell: Callable[[Message], None]) -> bool:
    try:
        source = default_storage.open(name)
    except FileNotFoundError:
        tell(Message("The file %(name)s is no longer in storage, and is left out.", name=name))
        return False
    with source, archive.open(f"files/{name}", "w", force_zip64=True) as member:
        shutil.copyfileobj(source, member)
    return True


def copy_sqlite(occasion: str) -> Path:
    """Copy the SQLite database into the data folder's `backups`."""
    target: Path = settings.DATA_DIR / "backups"
    target.mkdir(exist_ok=True)
    target /= f"{occasion}-{timezone.localtime():%Y%m%d-%H%M%S-%f}.sqlite3"
    connection.ensure_connection()
    try:
        with closing(sqlite3.connect(target)) as copy:
            connection.connection.backup(copy)
    except sqlite3.Error as error:
        target.unlink(missing_ok=True)
        raise Refused("%(file)s cannot be written: %(why)s", file=target, why=error) from error
    return target

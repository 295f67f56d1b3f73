import json
import os
import sqlite3
import zipfile
from contextlib import closing

import pytest
from django.apps import apps

from tests.installation import Installation, installation
from tests.stored import by_restore
from tests.stored.test_version_1 import differences

pytestmark = pytest.mark.real_processes

FILL = """
from django.core.files.base import ContentFile
from consortium.models import LibraryUpload
from jangseo import demo
demo.populate()
LibraryUpload.objects.create(file=ContentFile(b"\\0\\xff", "목록.csv"), name="목록")
"""


def contents(path):
    """All that an archive holds, but for the time at which it was made."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["manifest.json"] = json.loads(members["manifest.json"]) | {"created": None}
    return members


def rows(members):
    """By model and primary key, the value of each column."""
    models = {model._meta.db_table: model for model in apps.get_models(include_auto_created=True)}
    found = {}
    for name, table in members["manifest.json"]["tables"].items():
        meta, lines = models[name]._meta, members[f"tables/{name}.jsonl"].splitlines()
        stored = (dict(zip(table["columns"], json.loads(line), strict=True)) for line in lines)
        found[meta.label] = {row[meta.pk.attname]: row for row in stored}
    return found


def all_but_rows(members):
    manifest = members["manifest.json"] | {"tables": sorted(members["manifest.json"]["tables"])}
    others = {name: data for name, data in members.items() if not name.startswith("tables/")}
    return others | {"manifest.json": manifest}


def test_everything_comes_back_on_the_database_under_test(tmp_path):
    """With DATABASE_URL set, this is the move from SQLite to PostgreSQL."""
    first, second = tmp_path / "first.zip", tmp_path / "second.zip"
    source = Installation(tmp_path / "source")
    source.run("migrate")
    source.python(FILL)
    with closing(sqlite3.connect(source.folder / "jangseo.sqlite3")) as writer:
        writer.execute("BEGIN IMMEDIATE")
        writer.execute("UPDATE consortium_library SET name = 'half-way'")
        source.run("backup", first)
    assert b"half-way" not in contents(first)["tables/consortium_library.jsonl"]
    assert os.name == "nt" or first.stat().st_mode & 0o077 == 0

    with installation(tmp_path / "target") as target:
        sql = "from django.db import connection; connection.cursor().execute({!r})".format
        target.python(sql("CREATE TABLE payroll (x int)"))
        assert b"payroll" in target.run("restore", first, "--replace", check=False).stderr
        target.python(sql("DROP TABLE payroll"))

        target.run("restore", first)
        assert b"--replace" in target.run("restore", first, check=False).stderr

        # A fault that shows only half-way through must leave the installation as it was.
        with zipfile.ZipFile(first) as good, zipfile.ZipFile(second, "w") as bad:
            for name in good.namelist():
                bad.writestr(name, b"" if "consortium_user" in name else good.read(name))
        failed = target.run("restore", second, "--replace", check=False)
        assert (failed.returncode, b"damaged" in failed.stderr) == (1, True)

        target.run("backup", second)
        before, after = contents(first), contents(second)
        by_restore.restate(expected := rows(before))
        assert list(differences(expected, rows(after), by_restore.GAINS_ROWS)) == []
        assert all_but_rows(after) == all_but_rows(before)
        assert [row["released_at"] for row in rows(after)["restores.Restore"].values()] == [None]
        assert (target.folder / "files/library-lists/목록.csv").read_bytes() == b"\0\xff"
        # New rows must not collide with restored ones.
        target.python("from consortium.models import User; User.objects.create_user('later')")


def test_what_is_no_archive_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("not an archive")
    refused = Installation(tmp_path).run("restore", "notes.txt", check=False)
    assert (refused.returncode, b"not a Jangseo archive" in refused.stderr) == (1, True)

"""How the set `version-1` was made. It runs on a checkout of 04f71dc, never on today's code.

    python tests/stored/makers/version_1.py CHECKOUT TARGET_FOLDER POSTGRESQL_URL

It needs `pg_dump`, and a PostgreSQL server on which it may create a database.
"""

# The imports name the modules of 04f71dc. Leave them as they are when modules move.
# isort: skip_file

import json
import lzma
import os
import socket
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import django


def main(checkout, target, server_url):
    sys.path[:0] = [str(checkout), str(Path(__file__).resolve().parent.parent)]
    os.chdir(checkout)  # Celery puts the working directory first on the path
    target.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "data")
        start(folder)
        fill(target)
        zip_folder(folder, target / "folder.zip")
        dump_postgresql(Path(scratch, "large"), server_url, target)


def start(folder):
    os.environ.pop("DATABASE_URL", None)
    os.environ.pop("REDIS_URL", None)
    os.environ |= {
        "DJANGO_SETTINGS_MODULE": "jangseo.settings",
        "JANGSEO_DATA": str(folder),
        "JANGSEO_URL": "http://jangseo.example",
        "EMAIL_URL": "dummymail://",
    }
    sys.addaudithook(stay_on_this_machine)
    django.setup()


def stay_on_this_machine(event, args):
    if event == "socket.getaddrinfo" and args[0] != "127.0.0.1":
        raise socket.gaierror(f"{args[0]} is not to be contacted")


def fill(target):
    import meanings
    import version_1_rows
    from django.core.management import call_command
    from django.db import connection

    from consortium.wording import say

    call_command("migrate", verbosity=0)
    secrets = version_1_rows.make()
    expected = {"secrets": secrets, "hits": meanings.hits(), "rows": meanings.rows(say)}
    text = json.dumps(expected, ensure_ascii=False, sort_keys=True)
    (target / "expected.json.xz").write_bytes(lzma.compress(text.encode()))
    call_command("backup", target / "backup.zip")
    connection.cursor().execute("VACUUM")
    connection.close()


def zip_folder(folder, file):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_LZMA) as archive:
        for path in sorted(folder.rglob("*")):
            if path.is_file():
                archive.write(path, path.relative_to(folder))


def dump_postgresql(folder, server_url, target):
    """The same rows in the schema that the release builds there, as SQL that any client runs."""
    from tests.installation import Installation, scratch_database

    with scratch_database(server_url) as url:
        Installation(folder, DATABASE_URL=url).run("restore", target / "backup.zip")
        options = ["--no-owner", "--no-privileges", "--rows-per-insert=1000"]
        dump = subprocess.check_output(["pg_dump", *options, url])
    only_for_psql = (b"\\restrict ", b"\\unrestrict ", b"SET transaction_timeout")
    lines = [line for line in dump.split(b"\n") if not line.startswith(only_for_psql)]
    (target / "postgresql.sql.xz").write_bytes(lzma.compress(b"\n".join(lines)))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), sys.argv[3])

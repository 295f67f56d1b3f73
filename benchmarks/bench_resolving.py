"""Redirects a second among 1,000,000 identifiers, against a bare Django view. Needs `wrk`."""

import os
import random
import re
import shutil
import statistics
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
from django.db import connection, transaction

from benchmarks.harness import Figure, main, set_up_django
from resolver.schemes.handles import url_path
from tests.installation import ROOT, free_port, wait_until

ROUNDS = 5
_SCRIPT = """
local paths, at = {}, 0
for line in io.lines("%s") do paths[#paths + 1] = line end
request = function() at = at %% #paths + 1; return wrk.format("GET", paths[at]) end
"""


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    if not shutil.which("wrk"):
        sys.exit("This benchmark needs wrk.")
    set_up_django(folder)
    count = int(1_000_000 * scale)
    _fill(count)
    paths = [
        f"/id/{url_path(_name(n))}" for n in random.Random(1).choices(range(1, count), k=50_000)
    ]
    (folder / "paths").write_text("\n".join(paths))
    (folder / "paths.lua").write_text(_SCRIPT % (folder / "paths"))
    with ExitStack() as stack:
        urls = [
            stack.enter_context(_serving(application, paths[0]))
            for application in ("jangseo.wsgi:application", "benchmarks.bare_view:application")
        ]
        # Taken in turns, so that other load on the machine falls on both alike.
        rounds = [[_rate(url, folder / "paths.lua") for url in urls] for _ in range(ROUNDS)]
    ours, bare = map(statistics.median, zip(*rounds, strict=True))
    detail = f"{ours:,.0f} against {bare:,.0f} requests/s, {count:,} identifiers"
    yield Figure("Resolution, against a bare Django view", ours / bare, at_least=1, detail=detail)


def _name(number: int) -> str:
    return f"10.5555/[KDC]{number % 1000:03}.{number % 7 + 1}/2026-{number:07}"


def _fill(count: int) -> None:
    """Clone one issued identifier by SQL. Each has a location, and every third has two."""
    from consortium.core.access import Actor
    from resolver.models import Identifier, Location, Prefix
    from resolver.schemes.subjects import Subject
    from resolver.services import drafts, issuing

    draft = drafts.Draft(Identifier(kind="work", title="어린 왕자"), [Subject("KDC", "863")])
    issuing.issue(Prefix.objects.create(prefix="10.5555"), draft, actor=Actor.system())
    table, own = Identifier._meta.db_table, ("id", "name", "key", "uuid", "fingerprint")
    shared = ", ".join(f'"{f.column}"' for f in Identifier._meta.fields if f.column not in own)
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("PRAGMA cache_size = -400000")
        cursor.executemany(
            f"INSERT INTO {table} ({', '.join(own)}, {shared}) "
            f"SELECT %s, %s, %s, %s, '', {shared} FROM {table} WHERE id = 1",
            ((n + 1, _name(n), _name(n), uuid.uuid4().hex) for n in range(1, count)),
        )
        for host, rows in [("books", "1"), ("mirror", "id % 3 = 0")]:
            cursor.execute(
                f"INSERT INTO {Location._meta.db_table} "
                "(identifier_id, url, country, weight, attributes) "
                f"SELECT id, 'https://{host}.example/' || id, '', 1, '{{}}' "
                f"FROM {table} WHERE {rows}"
            )
    connection.close()


@contextmanager
def _serving(application: str, probe: str) -> Iterator[str]:
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = [
        sys.executable,
        "-m",
        "granian",
        "--interface",
        "wsgi",
        "--no-log",
        "--port",
        str(port),
    ]
    # The request limit stays on, as it costs time, but out of reach.
    env = os.environ | {"JANGSEO_REQUESTS_PER_MINUTE": str(10**9)}

    def redirects() -> bool:
        try:
            return httpx.get(url + probe, trust_env=False).status_code == 302
        except httpx.TransportError:
            return False

    with subprocess.Popen(
        [*command, "--blocking-threads", "8", application], cwd=ROOT, env=env
    ) as server:
        try:
            wait_until(redirects, application)
            yield url
        finally:
            server.terminate()


def _rate(url: str, script: Path) -> float:
    report = subprocess.check_output(["wrk", "-t1", "-c16", "-d3s", "-s", script, url], text=True)
    found = re.search(r"Requests/sec:\s*([0-9.]+)", report)
    if not found or "Non-2xx or 3xx" in report:
        sys.exit(report)
    return float(found[1])


if __name__ == "__main__":
    main(measure)

"""Fifty clients on a national consortium while a batch encodes. Needs PostgreSQL in DATABASE_URL.

The same load runs on a tenth of the data and on all of it. Clients do not pause between requests.
Waiting in line hides a slow page, so each list is also timed with nothing else running.
"""

import asyncio
import os
import random
import statistics
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import django
import httpx

from benchmarks.catalog_data import KOREAN_WORDS, LATIN_WORDS
from benchmarks.harness import Figure, main
from tests.installation import Installation, scratch_broker, scratch_database, wait_until

CLIENTS, SECONDS = 50, 60
LISTS = [
    "consortium:libraries",
    "consortium:jobs",
    "consortium:audit",
    "catalog:copies",
    "catalog:copies?page=40",
    "catalog:copies?sort=barcode",
    "catalog:copies?status=lost",
    "catalog:copies?q=5EM00000",
    f"catalog:copies?q={KOREAN_WORDS[300]}",
    "catalog:imports",
    "tags:batches",
    "tags:ledger",
    "resolver:identifiers",
    "ill:loans",
]
Request = tuple[str, str, dict[str, Any]]  # the name it is timed under, its path, and more
Times = dict[str, list[float]]


class Run(NamedTuple):
    alone: Times
    loaded: Times
    errors: Counter
    batch: str  # how far it had come when the load ended


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    if not (server := os.environ.get("DATABASE_URL")):
        print("Skipped: set DATABASE_URL to a PostgreSQL server.", file=sys.stderr)
        return
    with scratch_database(server) as database, scratch_broker() as broker:
        site = Installation(folder, DATABASE_URL=database, REDIS_URL=broker)
        site.run("migrate")
        os.environ |= site.env | {"DJANGO_SETTINGS_MODULE": "jangseo.settings"}
        django.setup()
        small, large = _runs(site, scale)
    errors = small.errors + large.errors
    counts = [sum(map(len, run.loaded.values())) for run in (small, large)]
    searches = [statistics.median(run.loaded["search"]) for run in (large, small)]
    yield Figure(
        "Errors under load",
        errors.total(),
        at_most=0,
        detail=f"{sum(counts):,} requests, {counts[1] / SECONDS:.0f} a second at full size; "
        f"search medians {searches[0]:.2f} and {searches[1]:.2f} s; {large.batch} {errors or ''}",
    )
    yield _worst_list("under load", small.loaded, large.loaded)
    yield _worst_list("alone", small.alone, large.alone)


def _worst_list(how: str, small: Times, large: Times) -> Figure:
    medians = {
        name: (statistics.median(large[name]), statistics.median(small[name]))
        for name in large.keys() & small.keys()
        if ":" in name
    }
    name, (after, before) = max(medians.items(), key=lambda pair: pair[1][0] / pair[1][1])
    return Figure(
        f"List page {how} against a tenth of the data, worst of {len(medians)}",
        after / before,
        at_most=3,
        detail=f"{name}: medians {1000 * after:.0f} and {1000 * before:.0f} ms",
    )


def _runs(site: Installation, scale: float) -> Iterator[Run]:
    from django.db import connection

    from benchmarks.copies import store_library
    from benchmarks.national_data import Nation
    from consortium.models import Library
    from tags.models import Batch
    from tags.services import batches
    from tests.factories import SYSTEM

    nation = Nation(site.folder, round(10_000 * scale))
    for blocks in (10, 100):
        nation.grow_to(blocks)
        store_library(code := f"9{blocks:05}", round(100_000 * scale))
        lists, mix = _mix(blocks)
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")
        with site.serve("--web-processes", 2):
            library = Library.objects.by_code(code)
            batch = batches.create_batch(library=library, copies=library.copies.all(), actor=SYSTEM)
            wait_until(batch.labels.exists, "the batch's first labels", 600)
            loaded, errors = asyncio.run(_load(site.url, mix))
            batch.refresh_from_db()
            progress = f"the batch was {batch.state}, at {batch.labels.count():,} labels"
            wait_until(Batch.objects.filter(pk=batch.pk, state="encoded").exists, "the batch", 600)
            alone = _one_by_one(site.url, lists)  # now, so that staff's ledger is never empty
        yield Run(alone, loaded, errors, progress)
    connection.close()


def _one_by_one(url: str, requests: list[Request]) -> Times:
    times = defaultdict(list)
    with httpx.Client(base_url=url, timeout=60, trust_env=False) as web:
        for name, path, more in 7 * requests:
            times[name].append(web.get(path, **more).raise_for_status().elapsed.total_seconds())
    return times


def _mix(run: int) -> tuple[list[Request], Callable[[random.Random], Request]]:
    """The lists, as staff and members; and those with search, resolver and a desk that ships."""
    from django.test import Client
    from django.urls import reverse

    from catalog.models import Copy
    from consortium.models import ApiToken, Library
    from ill.services.requests import request_loan
    from resolver.schemes.handles import url_path
    from tests.factories import SYSTEM, make_user
    from tests.resolver.factories import make_object, make_prefix

    lender, borrower = Library.objects.get(pk=1), Library.objects.get(pk=2)
    sessions = {}
    two = make_user(f"two{run}", lender)
    two.memberships.create(library=borrower, role="manager")
    for who, user in {
        "staff": make_user(f"staff{run}", rank="staff"),
        "member": make_user(f"member{run}", lender),
        "a member of two libraries": two,
    }.items():
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        sessions[who] = {"Cookie": f"sessionid={client.cookies['sessionid'].value}"}
    ApiToken.objects.create(library=lender, role="ill_desk", digest=ApiToken.digest_of(f"t{run}"))
    prefix = make_prefix(f"10.{5000 + run}")
    names = [url_path(make_object(prefix).name) for _ in range(100)]
    wanted = Copy.objects.filter(library=lender, status="available", barcode__startswith="JU")
    barcodes = [
        request_loan(borrower, copy.record.group, lender=lender, actor=SYSTEM).barcode
        for copy in wanted[:200]
    ]
    lists = [
        (f"{page} as {who}", reverse(route) + mark + query, {"headers": session})
        for page in LISTS
        for route, mark, query in [page.partition("?")]
        for who, session in sessions.items()
    ]

    def pick(chance: random.Random) -> Request:
        kind = chance.choices(["portal", "search", "resolver", "desk"], [5, 2, 2, 1])[0]
        if kind == "portal":
            return chance.choice(lists)
        if kind == "search":
            word = chance.choice([KOREAN_WORDS, LATIN_WORDS])[int(10 ** chance.uniform(0, 4))]
            return kind, reverse("catalog:search"), {"params": {"q": word}}
        if kind == "resolver":
            return kind, f"/id/{chance.choice(names)}", {}
        scan = {"library": lender.code, "codes": [chance.choice(barcodes)]}
        bearer = {"Authorization": f"Bearer t{run}"}
        return kind, "/api/v1/ill/scans/", {"json": scan, "headers": bearer}

    return lists, pick


async def _load(url: str, mix: Callable[[random.Random], Request]) -> tuple[Times, Counter]:
    times, errors = defaultdict(list), Counter()
    end = time.monotonic() + SECONDS

    async def client(seed: int) -> None:
        chance = random.Random(seed)
        async with httpx.AsyncClient(base_url=url, timeout=60, trust_env=False) as web:
            while (start := time.monotonic()) < end:
                name, path, more = mix(chance)
                try:
                    answer = await web.request("POST" if "json" in more else "GET", path, **more)
                except httpx.TransportError as error:
                    errors[name, type(error).__name__] += 1
                    continue
                times[name].append(time.monotonic() - start)
                if answer.status_code != {"resolver": 302, "desk": 201}.get(name, 200):
                    errors[name, answer.status_code] += 1

    await asyncio.gather(*map(client, range(CLIENTS)))
    return times, errors


if __name__ == "__main__":
    main(measure)

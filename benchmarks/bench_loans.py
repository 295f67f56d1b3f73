"""A scan and the dashboard, with 10,000 loans on record and with 1,000,000.

Both sets span the same three years and forty libraries, so the larger also has a hundred times as
many open loans, and a hundred times as many in the dashboard's period.
"""

import random
import statistics
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path

from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from benchmarks.harness import Figure, main, set_up_django

LIBRARIES = 40
DAYS = 3 * 365
SAMPLES = 15
# The day on which a loan reaches each state.
JOURNEY = {
    "requested": 0,
    "shipped": 1,
    "received": 3,
    "on_loan": 4,
    "returning": 16,
    "completed": 18,
}


def add_loans(count: int, libraries: list[int], copies: list[int]) -> None:
    """Insert loans and an event for each, in SQL: the ORM would take ten times as long."""
    from ill.models import Loan

    chance, now = random.Random(count), timezone.now().replace(tzinfo=None)
    blank = {
        field.column: field.get_db_prep_save(field.get_default(), connection)
        for field in Loan._meta.concrete_fields
        if not field.primary_key
    }

    def row(number: int) -> tuple[object, ...]:
        age = DAYS * (1 - number / count)
        asked = now - timedelta(age)
        times = {state: str(asked + timedelta(day)) for state, day in JOURNEY.items() if day <= age}
        state = list(times)[-1]
        lender, borrower = chance.sample(libraries, 2)
        values = blank | {
            "lender_id": lender,
            "borrower_id": borrower,
            "title": f"제목 {number}",
            "state": state,
            "since": times[state],
            "requested_at": times["requested"],
            "shipped_at": times.get("shipped"),
            "received_at": times.get("received"),
            "sent_back_at": times.get("returning"),
            "closed_at": times.get("completed"),
            "filled": state != "requested",
            "due_on": str(asked.date() + timedelta(15)) if state != "requested" else None,
            "copy_id": chance.choice(copies) if state == "completed" else None,
            "erased": age > 50,
        }
        return tuple(values.values())

    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("PRAGMA cache_size=-400000")
        last = Loan.objects.values_list("pk", flat=True).first() or 0
        marks = ", ".join(["%s"] * len(blank))
        cursor.executemany(
            f"INSERT INTO ill_loan ({', '.join(blank)}) VALUES ({marks})", map(row, range(count))
        )
        cursor.execute(
            "INSERT INTO ill_event (loan_id, step, at, actor_name, note, implied, undone) "
            "SELECT id, 'request', requested_at, '', '', 0, 0 FROM ill_loan WHERE id > %s",
            [last],
        )
    connection.close()  # The timed requests get a connection with the product's own settings.


def timed(request: Callable[[], object]) -> tuple[float, int]:
    """The median CPU milliseconds of a request, which other work on the machine disturbs least,
    and the queries that it makes."""
    request()
    with CaptureQueriesContext(connection) as queries:
        request()
    count = len(queries)
    times = []
    for _ in range(SAMPLES):
        start = time.process_time()
        request()
        times.append(time.process_time() - start)
    return 1000 * statistics.median(times), count


def measure(folder: Path, scale: float) -> Iterator[Figure]:
    set_up_django(folder)
    from catalog.models import Copy
    from consortium.models import User
    from ill.dashboard import history
    from ill.models import Scan, Snapshot
    from ill.services.requests import request_loan
    from tests.catalog.factories import make_copy
    from tests.factories import SYSTEM, make_library, make_user

    libraries = [make_library(f"111{serial:03}") for serial in range(1, LIBRARIES + 1)]
    home, borrower = libraries[:2]
    shelves = Copy.objects.bulk_create(
        Copy(library=library, barcode=f"JU{serial:010}")
        for library in libraries
        for serial in range(500)
    )
    desk, staff = Client(SERVER_NAME="localhost"), Client(SERVER_NAME="localhost")
    backend = "django.contrib.auth.backends.ModelBackend"
    desk.force_login(make_user("desk", home), backend)
    staff.force_login(make_user("staff", rank=User.Rank.STAFF), backend)
    waiting: list[str] = []

    def scan() -> None:
        data = {"library": home.pk, "intent": "auto", "codes": waiting.pop()}
        assert desk.post("/ill/desk/", data, headers={"HX-Request": "true"}).status_code == 200

    def view(client: Client) -> None:
        assert client.get("/ill/dashboard/").status_code == 200

    requests: dict[str, Callable[[], object]] = {
        "Scan": scan,
        "Consortium's dashboard": lambda: view(staff),
        "Library's dashboard": lambda: view(desk),
    }
    small, large = round(10_000 * scale), round(1_000_000 * scale)
    runs = []
    for count in (small, large - small):
        add_loans(count, [each.pk for each in libraries], [copy.pk for copy in shelves])
        Snapshot.objects.all().delete()
        for _ in range(SAMPLES + 2):
            copy = make_copy(home, title=f"책 {count} {len(waiting)}")
            request_loan(borrower, copy.record.group, actor=SYSTEM, lender=home)
            waiting.append(copy.barcode)
        runs.append({name: timed(request) for name, request in requests.items()})
    assert not Scan.objects.exclude(outcome="done").exists()
    for name in requests:
        (before, queries_before), (after, queries) = (run[name] for run in runs)
        yield Figure(
            f"{name}, {large:,} loans against {small:,}",
            after / before,
            at_most=3,
            detail=f"{after:.0f} ms, {queries} queries; {before:.0f} ms, {queries_before} queries",
        )
    Snapshot.objects.all().delete()
    start = time.process_time()
    view(staff)
    yield Figure(
        "CPU seconds for the consortium's dashboard with no snapshot yet",
        time.process_time() - start,
        detail=f"thereafter a worker renews it every {history.RENEW_AFTER.seconds // 60} minutes",
    )


if __name__ == "__main__":
    main(measure)

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from catalog.models import Copy
from catalog.search import results
from consortium.models import Library
from ill.models import Loan
from tags.models import Label
from tests.catalog.factories import make_copy, make_record
from tests.factories import make_library
from tests.ill.factories import ask, make_book, take
from tests.resolver.factories import make_object, make_prefix
from tests.tags.factories import make_batch


def walk(api, path, *, meanwhile=lambda: None, key="id", **query):
    page = api.get(f"/api/v1/{path}/", {"cursor": "start", "page_size": 2, **query}).json()
    rows = page["results"]
    meanwhile()
    while page["next"]:
        page = api.get(page["next"]).json()
        assert {"count", "next", "previous", "results"} <= set(page)
        rows += page["results"]
    return [row[key] for row in rows]


@pytest.fixture
def api(api_for, manager):
    return api_for(manager)


def test_rows_deleted_and_added_meanwhile_shift_nothing(api, library, other_library):
    pks = [make_copy(library).pk for _ in range(5)]
    make_copy(other_library)

    def meanwhile():
        Copy.objects.filter(pk__in=pks[:2]).delete()
        pks.append(make_copy(library).pk)

    assert walk(api, "copies", meanwhile=meanwhile) == pks


def test_a_list_of_the_newest_first_repeats_nothing(api, library, other_library):
    def request():
        return ask(other_library, make_book(library)).pk

    pks = [request() for _ in range(3)]
    assert walk(api, "ill/loans", meanwhile=request) == pks[::-1]
    assert walk(api, "ill/loans/pull-list", library=library.code)[:3] == pks


def test_a_renamed_row_does_not_cross_the_cursor(api, library):
    codes = [library.code, *(make_library(f"12600{n}").code for n in range(3))]

    def rename():
        Library.objects.filter(pk=Library.objects.latest("pk").pk).update(name="0")

    assert walk(api, "libraries", key="code", meanwhile=rename) == codes


@pytest.mark.parametrize("window", [2, 100])
def test_search_results_have_a_cursor(api, library, monkeypatch, window):
    monkeypatch.setattr(results, "WINDOW", window)
    pks = [make_record(library, f"바다 이야기 {n}").pk for n in range(5)]
    make_record(library, "하늘")
    assert walk(api, "search", q="바다") == pks


def test_subject_classes_have_a_cursor(api):
    prefix = make_prefix()
    for number in ("820", "020", "510"):
        make_object(prefix, [f"DDC {number}"])
    assert walk(api, "subjects", key="count") == [1, 1, 1]


def test_a_cursor_must_be_this_list_s_own(api, library):
    make_batch(library, 2)
    following = api.get("/api/v1/copies/?cursor=start&page_size=1").json()["next"]
    for url in (
        following.replace("copies", "labels"),
        f"{following}&page=2",
        "/api/v1/jobs/?cursor=한",
    ):
        answer = api.get(url)
        assert (answer.status_code, list(answer.json())) == (400, ["cursor"])


@pytest.fixture(params=[(Copy, "copies"), (Label, "labels")], ids=lambda param: param[1])
def changed(request, library):
    """A list, a moment, and the rows changed since then, in the order of their changes."""
    model, path = request.param
    make_batch(library, 6)
    pks, since = sorted(model.objects.values_list("pk", flat=True)), timezone.now()
    model.objects.filter(pk__in=pks[2:5]).update(updated_at=since)
    model.objects.filter(pk__in=pks[:2]).update(updated_at=since + timedelta(seconds=1))
    return path, since.isoformat(), [*pks[2:5], *pks[:2]]


def test_updated_since_gives_what_has_changed(api, changed):
    path, since, pks = changed
    assert walk(api, path, updated_since=since) == pks
    rows = api.get(f"/api/v1/{path}/", {"updated_since": since}).json()["results"]
    assert [row["id"] for row in rows] == sorted(pks)
    assert all(row["updated_at"] for row in rows)
    assert api.get(f"/api/v1/{path}/", {"updated_since": "yesterday"}).status_code == 400


@pytest.mark.parametrize("who", ["manager", "staff"])
def test_updated_since_reads_an_index(api_for, request, changed, who):
    path, since, _ = changed
    api = api_for(request.getfixturevalue(who))
    with CaptureQueriesContext(connection) as queries:
        walk(api, path, updated_since=since)
        api.get(f"/api/v1/{path}/", {"updated_since": since})
    asked = [query["sql"] for query in queries if '"updated_at" >=' in query["sql"]]
    assert asked
    if connection.vendor == "sqlite":  # PostgreSQL plans by statistics, which few rows cannot give
        for sql in asked:
            plan = str(connection.cursor().execute(f"EXPLAIN QUERY PLAN {sql}").fetchall())
            assert "_by_change" in plan, sql


def test_a_loan_that_has_closed_is_among_the_changed(api, library, other_library):
    ask(other_library, make_book(library))
    loan, since = ask(other_library, make_book(library)), timezone.now()
    take(loan, "cancel")
    assert Loan.objects.open().count() == 1
    assert walk(api, "ill/loans", updated_since=since.isoformat()) == [loan.pk]

import io
import re
from datetime import timedelta
from types import SimpleNamespace

import openpyxl
import pytest
from django.db import connection
from django.http import QueryDict
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from consortium import demo as consortium_demo
from consortium.core.access import Actor
from consortium.models import User
from ill import demo
from ill.dashboard import figures, history, mail
from ill.filters import LoanFilters
from ill.models import Loan, Snapshot
from ill.services import requests
from tests.catalog.factories import make_copies, make_copy
from tests.factories import SYSTEM
from tests.ill.factories import ask, let_pass, make_book, make_partner, scan, take

pytestmark = pytest.mark.usefixtures("at_noon")


def figures_in(data):
    if isinstance(data, dict) and "query" in data:
        yield data
    elif isinstance(data, dict | list):
        for each in data.values() if isinstance(data, dict) else data:
            yield from figures_in(each)


def sheet(response):
    return list(openpyxl.load_workbook(io.BytesIO(response.getvalue())).active.values)


def test_in_the_demo_every_figure_opens_a_list_of_just_that_many(db, api_for, client_for):
    made = consortium_demo.create()
    for library in made.libraries:
        make_copies(library, 25)
    demo.populate(made)
    outside = requests.request_from_partner(
        made.libraries[0], make_partner(), actor=SYSTEM, title="x"
    )
    take(outside, "receive")
    assert Loan.objects.earliest("requested_at").requested_at < timezone.now() - timedelta(150)
    for user, query in (("staff", ""), ("desk", "&library=KR-111991")):
        api = api_for(made.users[user])
        shown = list(figures_in(api.get(f"/api/v1/ill/dashboard/?closed=true{query}").json()))
        assert sum(figure["count"] > 0 for figure in shown) > 35
        request = SimpleNamespace(actor=Actor.for_user(made.users[user]))
        for figure in shown:
            visible = Loan.objects.visible_to(request.actor)
            listed = LoanFilters(QueryDict(figure["query"]), visible, request=request)
            assert (listed.errors, listed.qs.count()) == ({}, figure["count"]), figure
    page = client_for(made.users["desk"])
    assert "Flows between libraries" in page.get("/ill/dashboard/").text
    assert ("Fill rate", "Our readers' requests", "%") in [
        row[:3] for row in sheet(page.get("/ill/dashboard/?format=xlsx"))
    ]


def test_leg_times_fill_rate_and_balance(lender, borrower, third):
    for hours in range(1, 11):
        loan = take(ask(borrower, make_book(lender), lender=lender), "ship")
        Loan.objects.filter(pk=loan.pk).update(
            requested_at=loan.shipped_at - timedelta(hours=hours)
        )
    make_book(lender)
    refused = take(ask(borrower, make_book(third), lender=lender), "refuse", reason="NotOnShelf")
    take(refused.passed_to, "refuse", reason="NotOnShelf")
    board = figures.dashboard(SYSTEM)
    assert [(leg.loans.count, leg.median_hours, leg.p90_hours) for leg in board.legs] == [
        (10, 5.5, 9)
    ]
    assert [rate.percent for rate in board.fill_rates] == [91, 83]
    assert [(reason.label, reason.count) for reason in board.reasons] == [("Not on the shelf", 2)]
    (balance,) = figures.dashboard(SYSTEM, borrower).balances
    assert (balance.lent.count, balance.borrowed.count) == (0, 10)


def test_what_needs_action_is_on_each_sides_home_page(loan, desk, outsider, client_for):
    def needs(user):
        return [need.label for need in figures.needs_today(Actor.for_user(user)) if need.count]

    assert (needs(desk), needs(outsider)) == (["Requests to pull and ship"], [])
    take(loan, "ship")
    let_pass(days=6)
    assert needs(desk) == needs(outsider) == ["Too long in transit"]
    assert "/ill/loans/?need=stuck" in client_for(desk).get("/").text
    take(loan, "receive", "cancel")
    assert (needs(desk), needs(outsider)) == ([], ["Books to send home"])


def test_a_large_period_is_counted_by_a_worker_while_open_loans_stay_live(loan, monkeypatch):
    monkeypatch.setattr(history, "LIVE_LIMIT", 0)
    assert figures.dashboard(SYSTEM).counted_at is None
    take(loan, "ship")
    board = figures.dashboard(SYSTEM)
    assert (board.states[2].count, board.legs, bool(board.counted_at)) == (1, [], True)
    Snapshot.objects.update(made_at=timezone.now() - history.RENEW_AFTER)
    history.renew_snapshots()
    assert figures.dashboard(SYSTEM).legs[0].loans.count == 1


def test_more_loans_take_no_more_queries(lender, borrower, desk, client_for):
    client, counts = client_for(desk), set()
    take(ask(borrower, make_book(lender)), "ship")
    for _round in range(2):
        copy = make_book(lender)
        ask(borrower, copy)
        with CaptureQueriesContext(connection) as queries:
            scan(lender, copy.barcode)
            client.get("/ill/dashboard/")
            client.get("/ill/loans/")
        counts.add(len(queries))
        for _more in range(3):
            take(ask(borrower, make_book(lender)), "ship")
    assert len(counts) == 1


def test_no_query_of_a_scan_or_the_dashboard_reads_the_closed_loans(loan, desk, staff, client_for):
    clients = [client_for(desk), client_for(staff)]
    with CaptureQueriesContext(connection) as queries:
        scan(loan.lender, loan.barcode)
        pages = [client.get("/ill/dashboard/").status_code for client in clients]
    assert pages == [200, 200]
    if connection.vendor != "sqlite":
        return  # PostgreSQL plans by statistics, which so few rows cannot give.
    selects = [query["sql"] for query in queries if query["sql"].startswith("SELECT")]
    with connection.cursor() as cursor:
        plans = [row[3] for sql in selects for row in cursor.execute(f"EXPLAIN QUERY PLAN {sql}")]
    reads = {plan for plan in plans if re.match(r"\w+ ill_(loan|event) ", f"{plan} ")}
    narrow = r"state=\?|requested_at>\?|\((copy_id|loan_id|rowid|barcode)=\?"
    assert reads
    assert [plan for plan in reads if not re.search(narrow, plan)] == []


def test_closed_loans_are_hidden_and_an_export_keeps_text_as_text(
    lender, borrower, outsider, client_for
):
    odd = make_copy(lender, "0001", title="=1+1")
    loan = take(ask(borrower, odd, reader_reference="READER-77"), "cancel")
    client = client_for(outsider)
    assert loan.number not in client.get("/ill/loans/").text
    assert loan.number in client.get("/ill/loans/?closed=true").text
    _headers, row = sheet(client.get("/ill/loans/?closed=true&export=1"))
    assert {"=1+1", "0001", "Cancelled"} <= set(row)
    assert "READER-77" not in row


@pytest.mark.parametrize("query", ["library=KR-141005", "days=7", "library=x"])
def test_a_member_cannot_open_anothers_dashboard(desk, other_library, client_for, api_for, query):
    assert client_for(desk).get(f"/ill/dashboard/?{query}").status_code == 400
    assert api_for(desk).get(f"/api/v1/ill/dashboard/?{query}").status_code in (400, 403)


def test_the_daily_mail_goes_once_a_day_to_those_who_asked(
    loan, desk, client_for, settings, mailoutbox, monkeypatch
):
    settings.EMAIL_CONFIGURED = True
    monkeypatch.setattr(mail, "_FIRST_HOUR", 0)
    User.objects.update(email="desk@example.org")
    mail.send_daily()
    client_for(desk).post("/ill/dashboard/mail/", {"wanted": "1"})
    mail.send_daily()
    mail.send_daily()
    (sent,) = mailoutbox
    assert f"Requests to pull and ship: 1\n{settings.SITE_URL}/ill/loans/?need=pull" in sent.body

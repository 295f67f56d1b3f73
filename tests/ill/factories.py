from datetime import timedelta

from django.db.models import F

from consortium.core.wording import say
from ill.models import Event, Loan, Partner, Scan
from ill.rules.transitions import Step
from ill.services import desk, partners, requests, steps
from tests.catalog.factories import make_copy, make_record
from tests.factories import SYSTEM

ISBN = "9788936434120"
PARTNER_SECRET = "what the partner presents to us"


def make_book(library, barcode=None, **fields):
    """A copy of the one title that all the tests' libraries hold."""
    record = library.records.filter(isbn=ISBN).first() or make_record(
        library, "소년이 온다", isbn=ISBN
    )
    return make_copy(library, barcode, record=record, **fields)


def ask(borrower, copy, **more):
    copy.record.refresh_from_db()
    return requests.request_loan(borrower, copy.record.group, actor=SYSTEM, **more)


def take(loan, *names, actor=SYSTEM, **details):
    for name in names:
        steps.take_step(loan, Step(name), actor=actor, **details)
    loan.refresh_from_db()
    return loan


def scan(library, code, **more):
    (result,) = desk.scan(library, [code], actor=SYSTEM, **more)
    return result


def told(result):
    return " / ".join(map(say, [result.direction, *result.remarks]))


def history(loan):
    return [
        f"({event.step})" if event.implied else event.step
        for event in loan.events.filter(undone=False)
    ]


def let_pass(**period):
    """Move everything that has happened so much further into the past."""
    span = timedelta(**period or {"hours": 1})
    times = ("since", "requested_at", "shipped_at", "received_at", "sent_back_at", "closed_at")
    Loan.objects.update(**{name: F(name) - span for name in times})
    for loan in Loan.objects.exclude(due_on=None):
        Loan.objects.filter(pk=loan.pk).update(due_on=loan.due_on - timedelta(span.days))
    for model in (Event, Scan):
        model.objects.update(at=F("at") - span)


def make_partner(code="KR-111302", secret=PARTNER_SECRET, **fields):
    # Nothing listens on the discard port, and loopback is closed to partners until it is allowed.
    fields = {"name": f"협력관 {code}", "url": "http://127.0.0.1:9/iso18626", **fields}
    return partners.save_partner(Partner(code=code, **fields), actor=SYSTEM, secret=secret)

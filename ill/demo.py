"""Half a year of loans among the demo's libraries, with some at every stage today.

The past is written straight into the tables: taking each step would be slow, and would date it now.
"""

import random
from collections import defaultdict
from datetime import datetime, timedelta

from django.utils import timezone

from catalog.models import Copy
from consortium.demo import Demo
from consortium.models import Library
from ill.choices import RefusalReason
from ill.models import Crate, Event, Loan, Policy
from ill.rules.transitions import AWAY, CLOSED, IN_TRANSIT, TRANSITIONS, State, Step
from ill.services import changes
from ill.services.requests import shelf_of

_DAYS = 180
_REQUESTS = 520
_REASONS = {
    RefusalReason.NOT_ON_SHELF: 8,
    RefusalReason.ON_LOAN: 5,
    RefusalReason.NO_ANSWER: 3,
    RefusalReason.POOR_CONDITION: 2,
    RefusalReason.NON_CIRCULATING: 1,
}
# Each step, the days that it usually follows the last by, and the time that it records.
_JOURNEY = (
    (Step.ACCEPT, 0.4, ""),
    (Step.SHIP, 0.9, "shipped_at"),
    (Step.RECEIVE, 1.8, "received_at"),
    (Step.LEND, 1.5, ""),
    (Step.TAKE_BACK, 10, ""),
    (Step.SEND_BACK, 0.4, "sent_back_at"),
    (Step.CHECK_IN, 2, ""),
)
_AT_LENDER = {Step.ACCEPT, Step.SHIP, Step.CHECK_IN, Step.REFUSE}
# So that the first library always has something of each kind to do: whether it lends, how many
# steps were taken, and how many days ago the request was made.
_TODAY = (
    *((True, 0, days) for days in (0.1, 0.5, 1.2)),
    *((True, 1, 2), (True, 2, 10), (True, 4, 30), (True, 6, 17)),
    *((False, 2, 2), (False, 2, 2.5), (False, 3, 4), (False, 3, 11), (False, 4, 23)),
    *((False, 5, 16), (False, 6, 26)),
)


def populate(demo: Demo) -> None:
    past = _Past(demo)
    if not past.shelves:
        return
    home = demo.libraries[0]
    for lends, steps, days in _TODAY:
        other = past.random.choice(demo.libraries[1:])
        past.request(*((home, other) if lends else (other, home)), days, stop_after=steps)
    places = [*demo.libraries, demo.branch]
    for _ in range(_REQUESTS):
        (lender,) = past.random.choices(demo.libraries, [6, 3, 4, 1])
        (borrower,) = past.random.choices(places, [4, 3, 2, 3, 2])
        if lender != borrower.institution:
            past.request(lender, borrower, past.random.uniform(1, _DAYS))
    past.save()


class _Past:
    def __init__(self, demo: Demo) -> None:
        self.random = random.Random(18626)
        self.now, self.policy = timezone.now(), Policy.load()
        self.loans: list[Loan] = []
        self.events: list[Event] = []
        self.crates: dict[object, Crate] = {}
        self.passes: list[tuple[Loan, Loan]] = []
        self.shelves: defaultdict[Library, list[Copy]] = defaultdict(list)
        copies = Copy.objects.filter(
            library__in=demo.libraries, status=Copy.Status.AVAILABLE, record__isnull=False
        )
        for copy in copies.select_related("record", "library", "branch").order_by("pk"):
            self.shelves[shelf_of(copy)].append(copy)

    def request(
        self, lender: Library, borrower: Library, days_ago: float, stop_after: int | None = None
    ) -> None:
        if not self.shelves[lender]:
            return
        copy = self.random.choice(self.shelves[lender])
        loan = self.open(copy, borrower, self.now - timedelta(days_ago))
        luck = self.random.random() if stop_after is None else 1
        if luck < 0.17:
            loan = self.refuse(loan, passed_on=luck > 0.06)
        elif luck < 0.2:
            self.step(loan, Step.CANCEL, 0.5)
        for step, days, time in _JOURNEY[:stop_after]:
            usual = days * (1 if stop_after else self.random.lognormvariate(0, 0.45))
            if loan.closed_at or not self.step(loan, step, usual):
                break
            if time:
                setattr(loan, time, loan.since)
        if not loan.closed_at and loan.copy:
            self.shelves[shelf_of(loan.copy)].remove(loan.copy)

    def open(self, copy: Copy, borrower: Library, at: datetime) -> Loan:
        assert copy.record is not None
        loan = Loan(
            lender=shelf_of(copy),
            borrower=borrower,
            copy=copy,
            barcode=copy.barcode,
            record=copy.record,
            title=copy.record.title,
            author=copy.record.author,
            isbn=copy.record.isbn,
            reader_reference=f"R{self.random.randrange(10_000, 99_999)}",
            requested_at=at,
            since=at,
        )
        self.loans.append(loan)
        self.events.append(
            Event(loan=loan, step=Step.REQUEST, at=at, place=borrower, actor_name="desk")
        )
        return loan

    def refuse(self, loan: Loan, *, passed_on: bool) -> Loan:
        (reason,) = self.random.choices(list(_REASONS), list(_REASONS.values()))
        silent = reason is RefusalReason.NO_ANSWER
        if not self.step(
            loan, *((Step.EXPIRE, self.policy.answer_days) if silent else (Step.REFUSE, 0.7))
        ):
            return loan
        assert loan.borrower is not None
        assert loan.record is not None
        loan.reason = reason
        others = (
            copy
            for shelf, copies in self.shelves.items()
            if passed_on and shelf not in (loan.lender, loan.borrower)
            for copy in copies
            if copy.record and copy.record.group_id == loan.record.group_id
        )
        if copy := next(others, None):
            self.passes.append((loan, self.open(copy, loan.borrower, loan.since)))
            return self.passes[-1][1]
        return loan

    def step(self, loan: Loan, step: Step, days: float) -> bool:
        """Take the step so many days after the last, unless that is still to come."""
        at = loan.since + timedelta(days)
        if at > self.now:
            return False
        state = TRANSITIONS[step].applied_to(loan.standing).state
        loan.state, loan.since, loan.crate = state.value, at, None
        loan.filled = loan.filled or state in AWAY
        loan.closed_at = at if state in CLOSED else None
        if step in (Step.SHIP, Step.RECEIVE):
            days = self.policy.loan_days + (self.policy.transit_days if step is Step.SHIP else 0)
            loan.due_on = timezone.localdate(at) + timedelta(days)
        place = loan.lender if step in _AT_LENDER else loan.borrower
        if state in IN_TRANSIT and self.now - at < timedelta(days=30):
            to = loan.borrower if state is State.SHIPPED else loan.lender
            crate = Crate(origin=place, destination=to, opened_at=at, sent_at=at)
            loan.crate = self.crates.setdefault((place, to, at.date()), crate)
        by = {} if step is Step.EXPIRE else {"place": place, "actor_name": "desk"}
        self.events.append(Event(loan=loan, step=step, at=at, crate=loan.crate, **by))
        return True

    def save(self) -> None:
        cutoff = self.now - timedelta(self.policy.erase_days)
        for loan in self.loans:
            if loan.closed_at and loan.closed_at < cutoff:
                loan.reader_reference, loan.erased = "", True
        Crate.objects.bulk_create(sorted(self.crates.values(), key=lambda crate: crate.opened_at))
        Loan.objects.bulk_create(sorted(self.loans, key=lambda loan: loan.requested_at))
        for refused, following in self.passes:
            refused.passed_to = following
        Loan.objects.bulk_update([refused for refused, _ in self.passes], ["passed_to"])
        Event.objects.bulk_create(self.events)
        changes.created(self.loans)
        for loan in self.loans:
            if loan.copy_id and loan.state in AWAY:
                away = {"away_since": loan.shipped_at or loan.since, "away_loan": loan.number}
                Copy.objects.filter(pk=loan.copy_id).write(**away)

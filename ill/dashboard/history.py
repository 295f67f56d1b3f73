"""Statistics of the loans requested in a period.

A small period is worked out at every view. A large one is kept as a snapshot that a worker
renews, so that the dashboard does not slow down as the consortium grows.
"""

import hashlib
import math
import statistics
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from typing import Any, TypedDict

from django.utils import timezone

from ill.dashboard.conditions import LEGS, Scope, start_of
from ill.models import Loan, Snapshot
from ill.models.loans import LoanQuerySet
from ill.rules.transitions import CLOSED, State

LIVE_LIMIT = 1500
RENEW_AFTER = timedelta(minutes=10)
_TOO_OLD = timedelta(hours=1)
_KEPT_UNVIEWED = timedelta(days=4)
_BUSIEST = 8
_COLUMNS = (
    *("lender", "borrower", "partner", "state", "reason", "filled", "passed_to"),
    *("requested_at", "shipped_at", "received_at", "sent_back_at", "closed_at"),
)


class History(TypedDict):
    """Plain JSON. A party is a library's primary key, or a partner's with a minus sign."""

    first_day: str
    closed: dict[str, int]
    reasons: dict[str, int]
    results: dict[str, int]  # by "side result"
    legs: dict[str, list[float]]  # count, then the median and 90th percentile in hours
    balances: list[list[int]]  # party, lent, borrowed
    parties: list[int]
    flows: list[list[int]]  # lender, borrower, count


def of_period(scope: Scope, days: int) -> tuple[History, datetime | None]:
    """The statistics, and when they were made if that was not just now."""
    key = hashlib.sha256(repr((scope.library_ids, days)).encode()).hexdigest()
    now = timezone.now()
    snapshot = Snapshot.objects.filter(scope=key, made_at__gt=now - _TOO_OLD).first()
    if snapshot:
        if now - snapshot.viewed_at > _TOO_OLD:
            Snapshot.objects.filter(pk=snapshot.pk).update(viewed_at=now)
        return snapshot.figures, snapshot.made_at
    history, size = _work_out(scope, days)
    if size > LIVE_LIMIT:
        fields = {"library_ids": scope.library_ids, "days": days, "figures": history}
        Snapshot.objects.update_or_create(fields | {"made_at": now, "viewed_at": now}, scope=key)
    return history, None


def renew_snapshots() -> None:
    now = timezone.now()
    Snapshot.objects.filter(viewed_at__lt=now - _KEPT_UNVIEWED).delete()
    for snapshot in Snapshot.objects.filter(made_at__lt=now - RENEW_AFTER / 2):
        history, _size = _work_out(Scope(snapshot.library_ids), snapshot.days)
        Snapshot.objects.filter(pk=snapshot.pk).update(figures=history, made_at=timezone.now())


def _period(scope: Scope, first_day: date) -> LoanQuerySet:
    loans = Loan.objects.order_by() if scope.library_ids is None else scope.loans(State)
    return loans.filter(requested_at__gte=start_of(first_day))


def _work_out(scope: Scope, days: int) -> tuple[History, int]:
    first_day = timezone.localdate() - timedelta(days - 1)
    tally = _Tally(scope)
    for row in _period(scope, first_day).values_list(*_COLUMNS, named=True).iterator():
        tally.add(row)
    return tally.history(first_day), tally.size


class _Tally:
    def __init__(self, scope: Scope) -> None:
        self.own = None if scope.library_ids is None else set(scope.library_ids)
        self.size = 0
        self.closed: Counter[str] = Counter()
        self.reasons: Counter[str] = Counter()
        self.results: Counter[str] = Counter()
        self.flows: Counter[tuple[int, int]] = Counter()
        self.hours: defaultdict[str, list[float]] = defaultdict(list)

    def is_own(self, party: int) -> bool:
        return party > 0 and (self.own is None or party in self.own)

    def add(self, row: Any) -> None:
        self.size += 1
        lender, borrower = row.lender or -row.partner, row.borrower or -row.partner
        results = ["filled"] if row.filled else []
        if row.state in CLOSED:
            self.closed[row.state] += 1
        if row.state == State.UNFILLED:
            self.reasons[row.reason] += 1
            results = ["refused"] if row.passed_to else ["refused", "unfilled"]
        for side, party in (("lender", lender), ("borrower", borrower)):
            if self.is_own(party):
                for result in results:
                    self.results[f"{side} {result}"] += 1
        if row.filled:
            self.flows[lender, borrower] += 1
        for name, leg in LEGS.items():
            start, end = getattr(row, leg.start), getattr(row, leg.end)
            if start and end and not (leg.end == "closed_at" and row.state == State.LOST):
                self.hours[name].append((end - start).total_seconds() / 3600)

    def history(self, first_day: date) -> History:
        lent: Counter[int] = Counter()
        borrowed: Counter[int] = Counter()
        for (lender, borrower), count in self.flows.items():
            lent[lender] += count
            borrowed[borrower] += count
        busiest = [party for party, _count in (lent + borrowed).most_common()]
        parties = busiest[:_BUSIEST]
        own = [party for party in busiest if self.is_own(party)][:_BUSIEST]
        return {
            "first_day": first_day.isoformat(),
            "closed": dict(self.closed),
            "reasons": dict(self.reasons),
            "results": dict(self.results),
            "legs": {name: _spread(hours) for name, hours in self.hours.items()},
            "balances": [[party, lent[party], borrowed[party]] for party in own],
            "parties": parties,
            "flows": [
                [lender, borrower, self.flows[lender, borrower]]
                for lender in parties
                for borrower in parties
                if self.flows[lender, borrower]
            ],
        }


def _spread(hours: list[float]) -> list[float]:
    hours.sort()
    return [len(hours), statistics.median(hours), hours[math.ceil(0.9 * len(hours)) - 1]]

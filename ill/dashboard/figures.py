"""The dashboard as values, for its page, the API, the workbook and the daily e-mail."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from urllib.parse import urlencode

from django.db.models import Count, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from consortium.core.access import Actor
from consortium.models import Library, Role
from ill.choices import STATES, RefusalReason
from ill.dashboard import history as statistics
from ill.dashboard.conditions import BANDS, LEGS, NEED_STATES, URGENT, Need, Result, Scope, Today
from ill.models import Partner
from ill.rules.transitions import AWAY, CLOSED, IN_TRANSIT, WAITING, State

PERIODS = (30, 90, 365)
DEFAULT_PERIOD = 90


@dataclass(frozen=True)
class Figure:
    label: str
    count: int
    query: str
    """The filters under which the list of loans shows just what is counted."""
    urgent: bool = False

    @property
    def url(self) -> str:
        return f"{reverse('ill:loans')}?{self.query}"


@dataclass(frozen=True)
class LegTime:
    loans: Figure
    median_hours: float
    p90_hours: float


@dataclass(frozen=True)
class FillRate:
    label: str
    filled: Figure
    unfilled: Figure

    @property
    def percent(self) -> int | None:
        total = self.filled.count + self.unfilled.count
        return round(100 * self.filled.count / total) if total else None


@dataclass(frozen=True)
class Balance:
    library: str
    lent: Figure
    borrowed: Figure


@dataclass(frozen=True)
class Flows:
    """What one library lent to each of the busiest, which are in the same order as these rows."""

    lender: str
    borrowers: list[Figure]


@dataclass(frozen=True)
class Dashboard:
    needs: list[Figure]
    states: list[Figure]
    in_transit: list[Figure]
    overdue: list[Figure]
    first_day: date
    counted_at: datetime | None
    legs: list[LegTime]
    fill_rates: list[FillRate]
    reasons: list[Figure]
    balances: list[Balance]
    flows: list[Flows]


@dataclass(frozen=True)
class _Maker:
    """Makes figures whose lists keep the dashboard's filters."""

    filters: dict[str, object]

    def __call__(self, label: object, count: float, urgent: bool = False, **more: object) -> Figure:
        return Figure(str(label), int(count), urlencode(self.filters | more), urgent)


def needs_today(actor: Actor, library: Library | None = None) -> list[Figure]:
    return _needs(Today(Scope.of(actor, library)), _maker(library))


def dashboard(
    actor: Actor,
    library: Library | None = None,
    *,
    days: int = DEFAULT_PERIOD,
    closed: bool = False,
) -> Dashboard:
    """Open loans as they are now, and statistics of those requested in the last so many days."""
    actor.require(Role.ILL_DESK, library)
    today, figure = Today(Scope.of(actor, library)), _maker(library)
    open_states = [state for state in STATES if state not in CLOSED]
    scope = today.scope
    by_state = dict(scope.loans(WAITING | AWAY).values_list("state").annotate(Count("state")))
    transit = _count(
        scope, IN_TRANSIT, {key: today.in_transit(band) for key, band in BANDS.items()}
    )
    lateness = {key: today.overdue(band) for key, band in BANDS.items()}
    late = _count(scope, NEED_STATES[Need.OVERDUE], lateness, today.need(Need.OVERDUE))
    history, counted_at = statistics.of_period(scope, days)
    past = _Maker(figure.filters | {"closed": "true", "requested_from": history["first_day"]})
    states = [figure(STATES[state], by_state.get(state, 0), state=state) for state in open_states]
    if closed:
        states += [
            past(label, history["closed"].get(state, 0), state=state)
            for state, label in STATES.items()
            if state in CLOSED
        ]
    parties = _parties([*history["parties"], *(row[0] for row in history["balances"])])
    limit = today.policy.transit_days
    return Dashboard(
        needs=_needs(today, figure),
        states=states,
        in_transit=[
            figure(band.label, transit[key], band.low >= limit, in_transit=key)
            for key, band in BANDS.items()
        ],
        overdue=[figure(band.label, late[key], True, overdue=key) for key, band in BANDS.items()],
        first_day=date.fromisoformat(history["first_day"]),
        counted_at=counted_at,
        legs=[
            LegTime(past(leg.label, times[0], leg=name), round(times[1], 1), round(times[2], 1))
            for name, leg in LEGS.items()
            if (times := history["legs"].get(name))
        ],
        fill_rates=_fill_rates(history, past),
        reasons=[
            past(RefusalReason(reason).label, count, reason=reason)
            for reason, count in sorted(history["reasons"].items(), key=lambda item: -item[1])
        ],
        balances=[
            Balance(
                str(parties[party]),
                past(_("Lent"), lent, result="filled", lender=parties[party].code),
                past(_("Borrowed"), borrowed, result="filled", borrower=parties[party].code),
            )
            for party, lent, borrowed in history["balances"]
        ],
        flows=_flows(history, parties, past),
    )


def _maker(library: Library | None) -> _Maker:
    return _Maker({"library": library.code} if library else {})


def _count(
    scope: Scope, states: Iterable[State], conditions: dict[str, Q], *only: Q
) -> dict[str, int]:
    """Count several conditions in one pass over just the loans that can meet them."""
    counts = {f"n_{key}": Count("state", filter=q) for key, q in conditions.items()}
    totals = scope.loans(states).filter(*only).aggregate(**counts)
    return {key.removeprefix("n_"): total for key, total in totals.items()}


def _needs(today: Today, figure: _Maker) -> list[Figure]:
    counts = {
        need: today.scope.loans(NEED_STATES[need]).filter(today.need(need)).count() for need in Need
    }
    return [figure(need.label, counts[need], need in URGENT, need=need.value) for need in Need]


def _parties(keys: list[int]) -> dict[int, Library | Partner]:
    libraries = Library.objects.select_related("parent").in_bulk([key for key in keys if key > 0])
    partners = Partner.objects.in_bulk([-key for key in keys if key < 0])
    return {key: libraries[key] if key > 0 else partners[-key] for key in keys}


def _fill_rates(history: statistics.History, figure: _Maker) -> list[FillRate]:
    def counted(side: str, result: Result) -> Figure:
        count = history["results"].get(f"{side} {result}", 0)
        return figure(result.label, count, side=side, result=result.value)

    # A reader's request has failed only when the last lender refuses it.
    return [
        FillRate(label, counted(side, Result.FILLED), counted(side, failure))
        for label, side, failure in (
            (_("Our readers' requests"), "borrower", Result.UNFILLED),
            (_("Requests to us as a lender"), "lender", Result.REFUSED),
        )
    ]


def _flows(
    history: statistics.History, parties: dict[int, Library | Partner], figure: _Maker
) -> list[Flows]:
    counts = {(lender, borrower): count for lender, borrower, count in history["flows"]}
    return [
        Flows(
            str(parties[lender]),
            [
                figure(
                    parties[borrower],
                    counts.get((lender, borrower), 0),
                    result="filled",
                    lender=parties[lender].code,
                    borrower=parties[borrower].code,
                )
                for borrower in history["parties"]
            ],
        )
        for lender in history["parties"]
    ]

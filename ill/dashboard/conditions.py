"""What each figure counts. Lists filter by the same conditions, so a figure and its list agree."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, Self

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from consortium.core.access import Actor
from consortium.models import Library, Role
from ill.models import Loan, Policy
from ill.models.loans import LoanQuerySet
from ill.rules.transitions import BORROWED, IN_TRANSIT, WAITING, State


@dataclass(frozen=True)
class Scope:
    """Whose loans are meant: those of some libraries and branches, or with none, everyone's."""

    library_ids: list[int] | None

    @classmethod
    def of(cls, actor: Actor, library: Library | None = None) -> Self:
        chosen = None
        if library is not None:
            below = Library.objects.filter(Q(parent=library) | Q(successor=library))
            chosen = {library.pk, *below.values_list("pk", flat=True)}
        if actor.is_staff:
            return cls(None if chosen is None else sorted(chosen))
        own = set(actor.library_ids(Role.ILL_DESK))
        return cls(sorted(own if chosen is None else own & chosen))

    def loans(self, states: Iterable[State]) -> LoanQuerySet:
        """States are always named: with them, the indexes pass over years of closed loans."""
        loans = Loan.objects.order_by().filter(state__in=sorted(states))
        return loans if self.library_ids is None else loans.involving(self.library_ids)

    def as_side(self, side: str) -> Q:
        """Loans in which the `lender`, or the `borrower`, is within the scope."""
        if self.library_ids is None:
            return Q(**{f"{side}__isnull": False})
        return Q(**{f"{side}__in": self.library_ids})


class Need(models.TextChoices):
    """What calls for action today."""

    PULL = "pull", _("Requests to pull and ship")
    SEND_HOME = "send_home", _("Books to send home")
    RECALLED = "recalled", _("Recalled from readers")
    DUE_TODAY = "due_today", _("Due today")
    OVERDUE = "overdue", _("Overdue")
    STUCK = "stuck", _("Too long in transit")
    UNFILLED = "unfilled", _("Newly unfilled: tell the reader")


#: The states in which a loan can have each need, which bound the search for it.
NEED_STATES = {
    Need.PULL: WAITING,
    Need.SEND_HOME: frozenset({State.RECEIVED, State.RETURNED}),
    Need.RECALLED: frozenset({State.ON_LOAN}),
    Need.DUE_TODAY: frozenset({State.ON_LOAN}),
    Need.OVERDUE: BORROWED | {State.SHIPPED},
    Need.STUCK: IN_TRANSIT,
    Need.UNFILLED: frozenset({State.UNFILLED}),
}
URGENT = {Need.OVERDUE, Need.STUCK, Need.RECALLED}


class Band(NamedTuple):
    """A range of days, from `low` up to but not including `high`."""

    low: int
    high: int | None
    label: StrOrPromise


BANDS = {
    "0": Band(0, 3, _("Under 3 days")),
    "3": Band(3, 7, _("3 to 6 days")),
    "7": Band(7, 14, _("7 to 13 days")),
    "14": Band(14, None, _("14 days or more")),
}


class Leg(NamedTuple):
    start: str
    end: str
    label: StrOrPromise


LEGS = {
    "pull": Leg("requested_at", "shipped_at", _("Request to shipping")),
    "outward": Leg("shipped_at", "received_at", _("In transit to the borrower")),
    "borrowed": Leg("received_at", "sent_back_at", _("At the borrower")),
    "homeward": Leg("sent_back_at", "closed_at", _("In transit home")),
}


class Result(models.TextChoices):
    """How a request to one lender came out."""

    FILLED = "filled", _("Supplied")
    REFUSED = "refused", _("Refused, or not answered")
    UNFILLED = "unfilled", _("Supplied by nobody")


RESULTS = {
    Result.FILLED: Q(filled=True),
    Result.REFUSED: Q(state=State.UNFILLED),
    # Not `passed_to=None`: SQLite would take that column's unique index, and read every loan.
    Result.UNFILLED: Q(state=State.UNFILLED) & ~Q(passed_to__gt=0),
}


def has_leg(leg: Leg) -> Q:
    known = Q(**{f"{leg.start}__isnull": False, f"{leg.end}__isnull": False})
    return known & ~Q(state=State.LOST) if leg.end == "closed_at" else known


def start_of(day: date) -> datetime:
    return timezone.make_aware(datetime.combine(day, time.min))


@dataclass(frozen=True)
class Today:
    """The conditions that depend on the clock and on the consortium's time limits."""

    scope: Scope
    policy: Policy = field(default_factory=Policy.load)
    now: datetime = field(default_factory=timezone.now)

    @property
    def date(self) -> date:
        return timezone.localdate(self.now)

    def need(self, need: Need) -> Q:
        borrowing = self.scope.as_side("borrower")
        uncollected = Q(since__lt=self.now - timedelta(self.policy.hold_days))
        unwanted = Q(state=State.RECEIVED) & (Q(called_off=True) | Q(recalled=True) | uncollected)
        match need:
            case Need.PULL:
                return Q(state__in=sorted(WAITING)) & self.scope.as_side("lender")
            case Need.SEND_HOME:
                return (Q(state=State.RETURNED) | unwanted) & borrowing
            case Need.RECALLED:
                return Q(state=State.ON_LOAN, recalled=True) & borrowing
            case Need.DUE_TODAY:
                return Q(state=State.ON_LOAN, due_on=self.date) & borrowing
            case Need.OVERDUE:
                return Q(overdue=True) | Q(state__in=sorted(BORROWED), due_on__lt=self.date)
            case Need.STUCK:
                limit = self.now - timedelta(self.policy.transit_days)
                return Q(state__in=sorted(IN_TRANSIT), since__lt=limit)
            case Need.UNFILLED:
                lately = Q(closed_at__gte=start_of(self.date - timedelta(1)))
                return RESULTS[Result.UNFILLED] & lately & borrowing

    def in_transit(self, band: Band) -> Q:
        found = Q(state__in=sorted(IN_TRANSIT))
        if band.low:
            found &= Q(since__lte=self.now - timedelta(band.low))
        return found & Q(since__gt=self.now - timedelta(band.high)) if band.high else found

    def overdue(self, band: Band) -> Q:
        # A partner may call a loan overdue without ever having named a date.
        within = Q(due_on__lte=self.date - timedelta(band.low)) if band.low else Q()
        if band.high:
            recent = Q(due_on__gt=self.date - timedelta(band.high))
            within &= recent if band.low else recent | Q(due_on=None)
        return self.need(Need.OVERDUE) & within

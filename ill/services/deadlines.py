"""What the passing of time does to loans."""

from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from consortium.core import hold
from ill.models import Event, Exchange, Loan, Policy, Scan
from ill.rules.transitions import BORROWED, WAITING, Side, State, Step, StepError
from ill.services import changes, steps

_SCANS_KEPT = timedelta(days=7)
_CHUNK = 500


def keep_time() -> None:
    """Do all that has fallen due."""
    keep_time_limits()
    forget_readers()


def keep_time_limits() -> None:
    """Move unanswered requests on, and mark what has fallen overdue."""
    if hold.is_held():
        return
    policy = Policy.load()
    silent = Loan.objects.filter(
        _silent_for(State.REQUESTED, policy.answer_days)
        | _silent_for(State.ACCEPTED, policy.ship_days),
        state__in=sorted(WAITING),
    )
    _step_each(silent.filter(cancel_asked=False), Step.EXPIRE)
    _step_each(silent.filter(cancel_asked=True), Step.GRANT_CANCEL)
    # A partner may have the book without having said so. Between members, it is stuck in transit.
    out = Q(state__in=sorted(BORROWED)) | Q(state=State.SHIPPED, borrower=None)
    late = Loan.objects.open().filter(out, overdue=False, due_on__lt=timezone.localdate())
    _step_each(late, Step.MARK_OVERDUE)


def _silent_for(state: State, days: int) -> Q:
    """A restore may have lost the answer, so the time starts again when its hold is released."""
    limit, released = timezone.now() - timedelta(days), hold.last_release()
    return Q(pk__in=[]) if released and released > limit else Q(state=state, since__lt=limit)


def _step_each(loans: QuerySet[Loan], step: Step) -> None:
    for pk in list(loans.values_list("pk", flat=True)):
        with suppress(StepError), transaction.atomic():
            # Asked again under the lock, since a desk may have got there first.
            if loan := loans.select_for_update(of=["self"]).filter(pk=pk).first():
                steps.apply(loan, step, steps.Hand(Side.CLOCK))


def keep_travellers_off_the_shelf() -> None:
    """Deprecated, and does nothing: no import can put a travelling copy on the shelf."""


def forget_readers() -> None:
    """Erase the reader's reference from old loans, and the free text that might name the reader."""
    now = timezone.now()
    old = Loan.objects.filter(erased=False, closed_at__lt=now - timedelta(Policy.load().erase_days))
    while chunk := list(old.order_by().values_list("pk", flat=True)[:_CHUNK]):
        with transaction.atomic():
            loans = Loan.objects.filter(pk__in=chunk)
            changes.change_all(loans, "erased", reader_reference="", address="", erased=True)
            Event.objects.filter(loan__in=chunk).exclude(note="").update(note="")
            messages = Exchange.objects.filter(loan__in=chunk)
            messages.filter(state=Exchange.State.FAILED).delete()
            messages.exclude(state=Exchange.State.WAITING).update(body="", problem=None)
    Scan.objects.filter(at__lt=now - _SCANS_KEPT).delete()

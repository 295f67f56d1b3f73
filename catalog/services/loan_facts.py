"""What loans tell the catalog of a copy. Each call belongs in the transaction of a loan's step."""

from typing import Any

from django.db.models import Q
from django.utils import timezone

from catalog.models import Copy
from consortium.core import events


def mark_away(copy: Copy, loan: str) -> None:
    """The loan of this number has the copy, so it has not lost it either."""
    found = _write(copy, Q(lost_loan=loan), lost_on_loan_at=None, lost_loan=None)
    left = _write(copy, ~Q(away_loan=loan), away_since=timezone.now(), away_loan=loan)
    _announce(copy, found or left)


def mark_home(copy: Copy, loan: str) -> None:
    """The loan of this number does not have the copy, or no longer."""
    _announce(copy, _write(copy, Q(away_loan=loan), away_since=None, away_loan=None))


def mark_lost(copy: Copy, loan: str) -> None:
    lost = {"lost_on_loan_at": timezone.now(), "lost_loan": loan}
    _announce(copy, _write(copy, Q(), away_since=None, away_loan=None, **lost))


def _write(copy: Copy, condition: Q, **facts: Any) -> bool:
    return bool(Copy.objects.filter(condition, pk=copy.pk).write(**facts))


def _announce(copy: Copy, is_changed: bool) -> None:
    if is_changed:
        copy.refresh_from_db()
        events.write(events.Code.COPY_CHANGED, copy.branch_id or copy.library_id, [copy.pk])

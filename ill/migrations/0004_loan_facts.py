"""Tell each copy what its loans know, and take that out of the member's word."""

from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Q

AWAY = ("shipped", "received", "on_loan", "returned", "returning")
_Said = list[tuple[datetime, str]]  # when the member gave which word
_END = datetime.max.replace(tzinfo=UTC)


def separate(apps: Apps, schema_editor: object) -> None:
    Loan = apps.get_model("ill", "Loan")
    Change = apps.get_model("catalog", "ImportChange")
    audit = apps.get_model("consortium", "AuditEvent").objects.filter(object_type="catalog.copy")
    doubtful = Loan.objects.filter(
        Q(state__in=AWAY)
        | Q(copy__status__in=["on_loan", "lost"])
        | Q(copy__in=Change.objects.filter(before__word__0="on_loan").values("copy")),
        copy__isnull=False,
    )
    loans = Loan.objects.filter(filled=True, copy__in=doubtful.values("copy"))
    in_order = loans.select_related("copy").order_by("copy", "shipped_at", "pk")
    for copy, group in groupby(in_order, attrgetter("copy")):
        own = list(group)
        changes = list(Change.objects.filter(copy=copy, after__has_key="word"))
        edits = audit.filter(object_id=str(copy.pk), changes__has_key="status")
        said = sorted(
            [(_time_of(change), change.after["word"][0]) for change in changes]
            + [(edit.at, edit.changes["status"][1]) for edit in edits]
        )
        for change in changes:
            _mend(change, own, said)
        _separate(copy, own, said)


def _time_of(change: Any) -> datetime:
    return datetime.fromisoformat(change.after["word"][2])


def _left_at(loan: Any) -> datetime:
    left: datetime = loan.shipped_at or loan.requested_at
    return left


def _word_during(loan: Any, said: _Said) -> str:
    """What the member last said since the copy was shipped, or else what it showed just before."""
    if since := [word for at, word in said if at > _left_at(loan)]:
        word = since[-1]
    else:
        shipping = loan.events.filter(step="ship", undone=False).order_by("pk").last()
        word = (shipping.before or {}).get("copy_status", "") if shipping else ""
    return word if word in ("on_loan", "not_lendable") else "available"


def _mend(change: Any, loans: list[Any], said: _Said) -> None:
    """Undoing an import must not bring back the "on loan" of a loan as the member's word."""
    at = _time_of(change)
    for loan in loans:
        if change.before["word"][0] == "on_loan" and _left_at(loan) < at < (loan.closed_at or _END):
            change.before["word"][0] = _word_during(loan, [each for each in said if each[0] < at])
            change.save(update_fields=["before"])


def _separate(copy: Any, loans: list[Any], said: _Said) -> None:
    away = next((loan for loan in loans if loan.state in AWAY), None)
    loan = away or loans[-1]
    is_members = bool(said) and said[-1][1] == copy.status
    since = said[-1][1] if said and said[-1][0] > _left_at(loan) else None
    if away:
        copy.away_since, copy.away_loan = _left_at(loan), f"ILL-{loan.pk}"
    if copy.status == "on_loan" and (away or not is_members):
        copy.member_status = _word_during(loan, said)
    elif copy.status == "lost" and loan.state == "lost" and since != "lost":
        copy.lost_on_loan_at, copy.lost_loan = loan.closed_at, f"ILL-{loan.pk}"
        copy.member_status = since if since == "withdrawn" else _word_during(loan, said)
    copy.status = copy.member_status
    if copy.member_status not in ("withdrawn", "lost"):
        copy.status = "lost" if copy.lost_loan else "on_loan" if away else copy.member_status
    copy.save()


class Migration(migrations.Migration):
    dependencies = [("ill", "0003_updated_at"), ("catalog", "0006_members_words")]
    operations = [migrations.RunPython(separate)]

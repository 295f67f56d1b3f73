"""Putting messages for partners in the outbox, in the transaction of the step that they report."""

from datetime import datetime, time, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from consortium.core import hold, jobs
from consortium.core.access import Actor
from consortium.core.problems import Refused
from ill import iso18626 as iso
from ill.choices import RefusalReason
from ill.models import Event, Exchange, Loan
from ill.rules.transitions import AWAY, Step, Transition, status_of

DELIVER_TASK = "ill.deliver"


def send_request(loan: Loan, note: str) -> None:
    assert loan.borrower is not None
    request = iso.Request(
        header=_header(loan),
        title=loan.title,
        author=loan.author,
        volume=loan.volume,
        isbn=loan.isbn,
        note=note,
        address=", ".join(filter(None, [loan.borrower.name, loan.borrower.address])),
    )
    _queue(loan, request)


def send_step(loan: Loan, row: Transition, event: Event, *, delay: int) -> None:
    """Tell the partner of a step, if the table has words for it."""
    message: iso.Notice
    if loan.lender_id is None and row.action:
        message = iso.RequesterMessage(header=_header(loan), action=row.action, note=event.note)
    elif loan.lender_id and row.step is Step.NOTE:
        message = _report(loan, iso.Reason.NOTIFICATION, note=event.note)
    elif loan.lender_id and row.status:
        told = loan.exchanges.filter(kind=iso.Kind.SUPPLIER).exists()
        reason = iso.Reason.STATUS_CHANGE if told else iso.Reason.REQUEST_RESPONSE
        message = _report(loan, reason, status=row.status, note=event.note)
    else:
        return
    _queue(loan, message, event, delay)


def send_answer(loan: Loan, reason: iso.Reason, answer: bool | None = None) -> None:
    """Answer a borrower's question with the loan's status."""
    _queue(loan, _report(loan, reason, answer=answer))


def withdraw(events: QuerySet[Event]) -> None:
    """Take back the messages about these events, unless one may have left."""
    messages = Exchange.objects.filter(event__in=events)
    if any(
        each.attempts or hold.restored_since(each.created_at)
        for each in messages.select_for_update()
    ):
        raise Refused("The partner has been told of this step, so it cannot be undone.")
    messages.delete()


def resend(exchange: Exchange, *, actor: Actor) -> None:
    """Try again now, and if that fails, for as long again as a new message would."""
    if not exchange.can_be_resent:
        raise Refused("This message is not one that failed.")
    Exchange.objects.operable_by(actor).filter(pk=exchange.pk, state=exchange.state).update(
        state=Exchange.State.WAITING, attempts=1, next_attempt_at=timezone.now()
    )
    exchange.refresh_from_db()
    wake(exchange.loan_id)


def wake(loan_id: int, delay: float = 0) -> None:
    jobs.wake(DELIVER_TASK, loan_id, queue=jobs.Queue.OUTBOX, countdown=delay or None)


def subject_of(message: iso.Notice) -> str:
    match message:
        case iso.Request():
            return "Request"
        case iso.RequesterMessage():
            return message.action.value
        case iso.SupplierMessage():
            answer = {True: " Y", False: " N", None: ""}[message.answer]
            return f"{message.reason}{answer}: {message.status}"


def _queue(loan: Loan, message: iso.Notice, event: Event | None = None, delay: int = 0) -> None:
    assert loan.partner is not None
    Exchange.objects.create(
        partner=loan.partner,
        loan=loan,
        event=event,
        state=Exchange.State.WAITING,
        kind=message.kind,
        subject=subject_of(message),
        body=iso.write(message).decode(),
        next_attempt_at=timezone.now() + timedelta(seconds=delay),
    )
    wake(loan.pk, delay)


def _header(loan: Loan) -> iso.Header:
    member = loan.lender or loan.borrower
    assert member is not None
    assert loan.partner is not None
    library = member.institution
    ours, theirs = (
        iso.Agency(library.code, "ISIL" if library.isil else "Local"),
        loan.partner.agency,
    )
    return iso.Header(
        supplier=ours if loan.lender else theirs,
        requester=theirs if loan.lender else ours,
        timestamp=timezone.now(),
        request_id=loan.transaction,
        supplier_request_id=str(loan.pk) if loan.lender else loan.supplier_request_id,
    )


def _report(
    loan: Loan,
    reason: iso.Reason,
    *,
    status: iso.Status | None = None,
    answer: bool | None = None,
    note: str = "",
) -> iso.SupplierMessage:
    away = loan.state in AWAY
    due = None
    if away and loan.due_on:
        # Noon falls on the same date in most other time zones.
        due = timezone.make_aware(datetime.combine(loan.due_on, time(12)))
    unlisted = (RefusalReason.NO_ANSWER, RefusalReason.OTHER)
    return iso.SupplierMessage(
        header=_header(loan),
        reason=reason,
        status=status or status_of(loan.standing),
        answer=answer,
        note=note,
        reason_unfilled="" if loan.reason in unlisted else loan.reason,
        due=due,
        last_change=loan.since,
        sent=loan.shipped_at if away else None,
        item_id=loan.worn_barcode if away else "",
    )

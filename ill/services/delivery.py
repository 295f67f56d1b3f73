"""Sending what is in the outbox: in order for each loan, and again until it is confirmed."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone

from consortium.core import hold, outgoing
from consortium.core.network import parse_networks
from consortium.core.problems import Message, Refused
from ill import iso18626 as iso
from ill.models import Exchange, Partner, Policy
from ill.rules.transitions import Side, Step, StepError
from ill.services import outbox, steps

MAX_ATTEMPTS = 80  # about three days
_FIRST_PAUSE, _LONGEST_PAUSE = settings.JOB_LEASE_SECONDS / 3, 3600
_TIMEOUT = 15
_SWEEP = 200
_LEASE = timedelta(seconds=2 * settings.JOB_LEASE_SECONDS)


def sweep() -> None:
    """Wake a worker for each loan that has a message to send."""
    if hold.is_held():
        return
    for loan_id in due_loans():
        outbox.wake(loan_id)


def due_loans() -> list[int]:
    """The loans that have a message to send now."""
    return list(_due().values_list("loan_id", flat=True)[:_SWEEP])


def _due() -> QuerySet[Exchange]:
    due = Exchange.objects.filter(
        state=Exchange.State.WAITING, next_attempt_at__lte=timezone.now(), partner__is_active=True
    )
    first = due.exclude(Exists(_unsent(OuterRef("loan")).filter(pk__lt=OuterRef("pk"))))
    return first.order_by("next_attempt_at")


def _unsent(loan: int | OuterRef) -> QuerySet[Exchange]:
    states = [Exchange.State.WAITING, Exchange.State.FAILED]
    return Exchange.objects.filter(loan=loan, state__in=states)


def deliver(loan_id: int) -> None:
    """Send a loan's messages until one fails or is not yet due. Safe to call twice at once."""
    partner = None
    while exchange := _claim(loan_id):
        partner = exchange.partner
        try:
            confirmation = _post(exchange)
        except outgoing.PutOff:
            _put_back(exchange)
            return
        except Refused as failure:
            _postpone(exchange, failure.message)
            break
        _settle(exchange, confirmation.fault)
    # A place at this partner is free now, for a message that was put back.
    if partner and (waiting := _due().filter(partner=partner).first()):
        outbox.wake(waiting.loan_id)


def _claim(loan_id: int) -> Exchange | None:
    first = _unsent(loan_id).select_related("partner").order_by("pk").first()
    if first is None or not first.partner.is_active or hold.is_held():
        return None
    now = timezone.now()
    due = Exchange.objects.filter(
        pk=first.pk, state=Exchange.State.WAITING, next_attempt_at__lte=now
    )
    # If this worker dies, the message falls due again when the lease runs out.
    if not due.update(attempts=F("attempts") + 1, next_attempt_at=now + _LEASE):
        return None
    first.attempts += 1
    return first


def _put_back(exchange: Exchange) -> None:
    """Undo the claim on a message that never left."""
    Exchange.objects.filter(
        pk=exchange.pk, state=Exchange.State.WAITING, attempts=exchange.attempts
    ).update(attempts=F("attempts") - 1, next_attempt_at=timezone.now())


def _post(exchange: Exchange) -> iso.Confirmation:
    partner = exchange.partner
    body, headers, auth = exchange.body.encode(), {"Content-Type": iso.CONTENT_TYPE}, None
    if partner.our_secret and partner.proof == Partner.Proof.MESSAGE:
        message = iso.read(body)
        proof = iso.Credentials(partner.our_account, partner.our_secret)
        body = iso.write(replace(message, header=replace(message.header, credentials=proof)))
    elif partner.our_secret and partner.proof == Partner.Proof.BASIC:
        auth = (partner.our_account, partner.our_secret)
    elif partner.our_secret:
        headers["Authorization"] = f"Bearer {partner.our_secret}"
    allowed = parse_networks(Policy.load().partner_networks)
    try:
        with outgoing.Client(seconds=_TIMEOUT, max_bytes=iso.MAX_BYTES, allowed=allowed) as client:
            reply = client.call("POST", partner.url, content=body, headers=headers, auth=auth)
    except outgoing.CallError as error:
        raise Refused("The partner cannot be reached. %(reason)s", reason=error.message) from error
    return _confirmation(reply)


def _confirmation(reply: outgoing.Reply) -> iso.Confirmation:
    status = reply.status_code
    if status in (401, 403):
        raise Refused("The partner does not accept our security code.")
    # Some systems send an error's confirmation with status 400.
    if reply.is_success or status == 400:
        with suppress(iso.MessageError):
            if isinstance(confirmation := iso.read(reply.content), iso.Confirmation):
                return confirmation
    raise Refused("The partner answered with HTTP %(status)s and no confirmation.", status=status)


def _postpone(exchange: Exchange, problem: Message) -> None:
    pause = min(_FIRST_PAUSE * 2 ** min(exchange.attempts - 1, 20), _LONGEST_PAUSE)
    spent = exchange.attempts >= MAX_ATTEMPTS
    Exchange.objects.filter(pk=exchange.pk, state=Exchange.State.WAITING).update(
        state=Exchange.State.FAILED if spent else Exchange.State.WAITING,
        next_attempt_at=None if spent else timezone.now() + timedelta(seconds=pause),
        problem=problem.to_json(),
    )
    if pause < 60:  # The sweep is soon enough for the rest.
        outbox.wake(exchange.loan_id, pause)


@transaction.atomic
def _settle(exchange: Exchange, fault: iso.Fault | None) -> None:
    loan = steps.locked(exchange.loan)
    exchange.state, exchange.next_attempt_at, exchange.problem = (
        Exchange.State.CONFIRMED,
        None,
        None,
    )
    if fault:
        said = f"{fault.type} {fault.value}".strip()[:500]
        exchange.state = Exchange.State.REFUSED
        exchange.problem = Message("The partner answered: %(fault)s", fault=said).to_json()
        # On a later attempt, the error may only mean that an earlier one did arrive.
        is_first = exchange.attempts == 1 and not hold.restored_since(exchange.created_at)
        if exchange.kind == iso.Kind.REQUEST and is_first:
            with suppress(StepError):
                hand = steps.Hand(Side.LENDER, exchange.partner.name)
                steps.apply(loan, Step.REFUSE, hand, steps.Details(note=said))
    exchange.save()

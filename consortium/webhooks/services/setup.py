"""What a manager does with webhooks."""

import secrets
import threading
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from consortium.core import audit, events, outgoing, versions
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.wording import say
from consortium.models import ChangeEvent, EventLog, Library, Role
from consortium.webhooks import rules
from consortium.webhooks.models import Delivery, Webhook
from consortium.webhooks.services import delivery, sending

MAX_WEBHOOKS = 10  # of one library, and of the consortium itself
TEST_CODE = "webhook.test"
_OVERLAP = timedelta(hours=24)
_MAX_OLD_SECRETS = 4
# A test holds one of the web server's few threads.
_tests = threading.BoundedSemaphore(2)


def add(webhook: Webhook, *, actor: Actor) -> Webhook:
    """It is sent what happens from now on. Show its `secret` this once."""
    _require_rights(webhook, actor)
    _require_member(webhook)
    _check(webhook)
    webhook.secret, webhook.cursor = rules.new_secret(), events.latest()
    with transaction.atomic():
        if Webhook.objects.filter(library=webhook.library).count() >= MAX_WEBHOOKS:
            raise Refused("There are %(limit)s webhooks already. Delete one.", limit=MAX_WEBHOOKS)
        audit.save(actor, webhook)
        return _locked(webhook, actor)


def change(edited: Webhook, *, actor: Actor) -> Webhook:
    """Save the name, the address and the codes. What was waiting goes to the new address."""
    _require_rights(edited, actor)
    _check(edited)
    now = events.latest()
    with transaction.atomic():
        versions.hold(edited)
        webhook = _locked(edited, actor)
        if webhook.library_id != edited.library_id:
            raise Refused("A webhook cannot move to another library.")
        if (webhook.url, webhook.codes) != (edited.url, edited.codes):
            _start_afresh(webhook)
        webhook.codes_since = {
            code: webhook.codes_since.get(code, 0) if code in webhook.codes else now
            for code in edited.codes
        }
        webhook.name, webhook.url, webhook.codes = edited.name, edited.url, edited.codes
        audit.save(actor, webhook)
        return _locked(webhook, actor)


@transaction.atomic
def pause(webhook: Webhook, *, actor: Actor) -> Webhook:
    """Its events wait, for as long as events are kept."""
    webhook = _locked(webhook, actor)
    if not webhook.is_paused:
        webhook.is_paused = True
        webhook.save()
        audit.record(actor, Message("Paused the webhook"), webhook)
    return _locked(webhook, actor)


@transaction.atomic
def resume(webhook: Webhook, *, actor: Actor, skip_lost: bool = False) -> Webhook:
    """Go on at once, from the first event that was not delivered."""
    webhook = _locked(webhook, actor)
    _require_member(webhook)
    action = Message("Resumed the webhook")
    if webhook.is_behind:
        if not skip_lost:
            raise Refused(
                "Events that this webhook was not sent are no longer kept. It can only be resumed "
                "without them."
            )
        webhook.cursor = EventLog.objects.get().forgotten_through
        action = Message("Resumed the webhook without the lost events")
    webhook.is_paused = False
    _start_afresh(webhook)
    webhook.save()
    audit.record(actor, action, webhook)
    return _locked(webhook, actor)


@transaction.atomic
def rotate_secret(webhook: Webhook, *, actor: Actor) -> Webhook:
    """Show the new `secret` this once. For a day, the old one signs beside it."""
    webhook = _locked(webhook, actor)
    webhook.old_secrets = " ".join(webhook.signing_secrets[:_MAX_OLD_SECRETS])
    webhook.old_secrets_until = timezone.now() + _OVERLAP
    webhook.secret = rules.new_secret()
    webhook.save()
    audit.record(actor, Message("Made a new secret"), webhook)
    return webhook


@transaction.atomic
def delete(webhook: Webhook, *, actor: Actor) -> None:
    webhook = _locked(webhook, actor)
    audit.record(actor, Message("Deleted"), webhook)
    webhook.delete()


def send_test(webhook: Webhook, *, actor: Actor) -> Delivery:
    """Send a made-up event now, and log it. Whatever comes of it, the webhook stays as it is."""
    _require_rights(webhook, actor)
    _require_member(webhook)
    event = events.as_json(ChangeEvent(code=TEST_CODE, library=webhook.library))
    busy = outgoing.Busy("Earlier calls have not been answered yet. Try again in a moment.")
    if not _tests.acquire(blocking=False):
        raise busy
    try:
        with sending.leased(webhook.pk) as lease:
            if lease is None:
                raise busy
            attempt = sending.post(webhook, event | {"id": f"test_{secrets.token_hex(8)}"})
            with transaction.atomic():
                _locked(webhook, actor)
                attempt.delivery.save()
    finally:
        _tests.release()
    return attempt.delivery


def _start_afresh(webhook: Webhook) -> None:
    webhook.failures, webhook.has_given_up, webhook.problem = 0, False, None
    webhook.next_attempt_at = timezone.now()
    delivery.wake(webhook.pk)


def _check(webhook: Webhook) -> None:
    webhook.full_clean()
    try:
        with sending.client() as client:
            client.vet(webhook.url)
    except Refused as refusal:
        raise ValidationError({"url": say(refusal)}) from refusal


def _locked(webhook: Webhook, actor: Actor) -> Webhook:
    """The row as it is now: a worker may have moved its cursor since it was read."""
    found = Webhook.objects.select_for_update().with_status().filter(pk=webhook.pk).first()
    if found is None:
        raise Refused("This webhook has been deleted.")
    _require_rights(found, actor)
    return found


def _require_rights(webhook: Webhook, actor: Actor) -> None:
    if webhook.library_id is None:
        actor.require_staff()
    else:
        actor.require(Role.MANAGER, webhook.library_id)


def _require_member(webhook: Webhook) -> None:
    if webhook.library_id and not Library.objects.members().filter(pk=webhook.library_id).exists():
        raise Refused(
            "%(library)s is not a member, so it is sent nothing.", library=webhook.library
        )

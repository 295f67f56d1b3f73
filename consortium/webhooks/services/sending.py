"""One signed call to a webhook's address, and the lease that keeps such calls apart."""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.utils import timezone

from consortium.core import outgoing
from consortium.core.network import AddressError, parse_networks
from consortium.core.problems import Message
from consortium.webhooks import rules
from consortium.webhooks.models import Delivery, Webhook, WebhookQuerySet, WebhookSettings

TIMEOUT_SECONDS = 15
# Outlasts a call together with the longest wait for the database.
_LEASE = timedelta(minutes=2)


class Attempt(NamedTuple):
    delivery: Delivery  # not yet saved
    retry_after: str


class Lease:
    """The sole right to call one webhook. If its holder dies, it runs out."""

    def __init__(self, webhook_id: int, until: datetime) -> None:
        self._webhook_id, self._until = webhook_id, until

    @property
    def row(self) -> WebhookQuerySet:
        """The webhook, unless it was deleted or the lease was lost."""
        return Webhook.objects.filter(pk=self._webhook_id, leased_until=self._until)

    def renew(self, **changes: object) -> bool:
        until = timezone.now() + _LEASE
        is_held = bool(self.row.update(leased_until=until, **changes))
        if is_held:
            self._until = until
        return is_held


@contextmanager
def leased(webhook_id: int) -> Iterator[Lease | None]:
    until = timezone.now() + _LEASE
    if not Webhook.objects.free().filter(pk=webhook_id).update(leased_until=until):
        yield None
        return
    lease = Lease(webhook_id, until)
    try:
        yield lease
    finally:
        lease.row.update(leased_until=timezone.now())


def client() -> outgoing.Client:
    """A new one for each call, so that the address is vetted each time."""
    allowed = parse_networks(WebhookSettings.load().allowed_networks)
    return outgoing.Client(seconds=TIMEOUT_SECONDS, allowed=allowed)


def post(webhook: Webhook, event: Mapping[str, Any]) -> Attempt:
    """Raises `outgoing.PutOff` if no attempt could be made."""
    delivery = Delivery(webhook=webhook, message_id=f"evt_{event['id']}", code=event["code"])
    body = json.dumps(event, ensure_ascii=False, separators=(",", ":")).encode()
    headers = {
        "Content-Type": "application/json",
        **rules.signed_headers(
            webhook.signing_secrets, delivery.message_id, int(time.time()), body
        ),
    }
    started, retry_after = time.monotonic(), ""
    try:
        with (
            client() as http,
            http.stream("POST", webhook.url, content=body, headers=headers) as reply,
        ):
            delivery.http_status = reply.status_code
            retry_after = reply.headers.get("Retry-After", "")
            problem = _problem_with(reply)
    except (outgoing.CallError, AddressError) as error:
        problem = error.message
    delivery.problem = problem.to_json() if problem else None
    delivery.milliseconds = round((time.monotonic() - started) * 1000)
    return Attempt(delivery, retry_after)


def _problem_with(reply: outgoing.Reply) -> Message | None:
    if reply.is_success:
        return None
    if reply.location:
        return Message("It answered with a redirect, which is not followed. Give the new address.")
    return Message("It answered with HTTP status %(status)s.", status=reply.status_code)

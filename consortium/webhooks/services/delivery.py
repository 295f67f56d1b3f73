"""Follow the events for each webhook: in order, and each again until the receiver takes it."""

import time
from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from http import HTTPStatus

from django.conf import settings
from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from consortium.core import events, hold, jobs, outgoing
from consortium.core.access import Actor
from consortium.models import ApiToken, ChangeEvent, EventCode, Library, Role
from consortium.webhooks import rules
from consortium.webhooks.models import Delivery, Webhook
from consortium.webhooks.services import sending

DELIVER_TASK = "webhooks.deliver"
# A worker's turn at one webhook, after which the others get theirs.
_TURN_EVENTS, _TURN_SECONDS = 100, 20
# A webhook for which nothing comes is still moved past the others' events this often.
_CATCH_UP = timedelta(hours=1)
_FORGET_AT_ONCE = 5000


def wake(webhook_id: int) -> None:
    jobs.wake(DELIVER_TASK, webhook_id, queue=jobs.Queue.OUTBOX)


def sweep() -> None:
    for webhook_id in with_work():
        wake(webhook_id)


def with_work() -> list[int]:
    """The webhooks worth waking a worker for. Idle ones cost no query and no write of their own."""
    due = Webhook.objects.due()
    if not due.exists() or hold.is_held():
        return []
    woken = list(due.exclude(next_attempt_at=None).values_list("pk", flat=True))
    quiet = due.filter(next_attempt_at=None, cursor__lt=events.latest())
    long_ago = timezone.now() - _CATCH_UP
    woken += quiet.filter(caught_up_at__lt=long_ago).values_list("pk", flat=True)
    recent = quiet.filter(caught_up_at__gte=long_ago)
    if rows := list(recent.values_list("pk", "library", "codes", "cursor")):
        newest = _newest_after(min(cursor for *_, cursor in rows))
        for pk, library_id, codes, cursor in rows:
            positions = [newest.get((library_id, code), 0) for code in codes]
            if max([*positions, newest.get((None, EventCode.INSTALLATION_RESTORED), 0)]) > cursor:
                woken.append(pk)
    return woken


def waiting() -> int:
    """How many webhooks have an event to be sent, also while the installation is held."""
    events.latest()
    running = Webhook.objects.running().select_related("library")
    return sum(_events_of(each).filter(position__gt=each.cursor).exists() for each in running)


def _newest_after(cursor: int) -> Mapping[tuple[int | None, str], int]:
    """The last position of each code, for each library that may see it, and under None for all.

    This only decides whom to wake. What is sent is for `_events_of` to say.
    """
    following = ChangeEvent.objects.filter(position__gt=cursor)
    found = list(following.values_list("library", "code").annotate(Max("position")))
    above = Library.objects.exclude(parent=None, successor=None).order_by()
    links = {pk: others for pk, *others in above.values_list("pk", "parent", "successor")}
    newest: defaultdict[tuple[int | None, str], int] = defaultdict(int)
    for library_id, code, position in found:
        readers = [None, library_id]
        for reader in readers:
            readers += [other for other in links.get(reader or 0, ()) if other not in readers]
            newest[reader, code] = max(newest[reader, code], position)
    return newest


def deliver(webhook_id: int) -> None:
    """Take one turn at a webhook. Safe to call at any time, and twice at once."""
    if hold.is_held() or not Webhook.objects.due().filter(pk=webhook_id).exists():
        return
    with sending.leased(webhook_id) as lease:
        if lease is None:
            return
        try:
            _take_turn(lease)
        except events.CursorExpired as refusal:
            lease.row.update(has_given_up=True, problem=refusal.message.to_json())
        except outgoing.PutOff:
            lease.row.update(next_attempt_at=timezone.now())
            return
    # A place for a call is free now: for this webhook's next turn, or one that was put off.
    waiting = Webhook.objects.due().exclude(next_attempt_at=None).order_by("next_attempt_at")
    if next_id := waiting.values_list("pk", flat=True).first():
        wake(next_id)


def _take_turn(lease: sending.Lease) -> None:
    webhook = lease.row.running().first()
    if webhook is None or (webhook.next_attempt_at or timezone.now()) > timezone.now():
        return
    page = events.read(_events_of(webhook), webhook.cursor, _TURN_EVENTS)
    if page.events and not lease.renew():
        return
    ends = time.monotonic() + _TURN_SECONDS
    for event in page.events:
        # Read anew, so that a pause, another address or a new secret counts from the next event.
        current = lease.row.running().first()
        if current is None or current.codes != webhook.codes or time.monotonic() > ends:
            lease.row.update(next_attempt_at=timezone.now())
            return
        if not _settle(lease, current, event, sending.post(current, events.as_json(event))):
            return
    now = timezone.now()
    # With other codes than it was read for, the page may have passed over events that are wanted.
    lease.row.filter(cursor__lte=page.cursor, codes=webhook.codes).update(
        cursor=page.cursor,
        caught_up_at=now,
        next_attempt_at=now if page.has_more else None,
        failures=0,
        problem=None,
    )


def _events_of(webhook: Webhook) -> QuerySet[ChangeEvent]:
    """Of what a manager's token for the same library could read, the codes that were chosen."""
    reader = Actor.for_token(ApiToken(library=webhook.library, role=Role.MANAGER))
    chosen = Q(code=EventCode.INSTALLATION_RESTORED)
    for code in webhook.codes:
        chosen |= Q(code=code, position__gt=webhook.codes_since.get(code, 0))
    return ChangeEvent.objects.visible_to(reader).filter(chosen)


@transaction.atomic
def _settle(
    lease: sending.Lease, called: Webhook, event: ChangeEvent, attempt: sending.Attempt
) -> bool:
    """Log the attempt, and say whether the next event may follow."""
    delivery = attempt.delivery
    if not lease.renew():
        return False
    delivery.save()
    if delivery.succeeded:
        lease.row.filter(cursor__lt=event.position).update(
            cursor=event.position, failures=0, problem=None
        )
        return True
    failures = called.failures + 1
    pause = timedelta(seconds=rules.pause_after(failures, attempt.retry_after))
    # If someone has corrected or resumed it meanwhile, this failure is not held against it.
    lease.row.filter(url=called.url, failures=called.failures).update(
        failures=failures,
        problem=delivery.problem,
        next_attempt_at=timezone.now() + pause,
        has_given_up=failures >= rules.MAX_FAILURES or delivery.http_status == HTTPStatus.GONE,
    )
    return False


def forget_old() -> None:
    now = timezone.now()
    old = Delivery.objects.filter(at__lt=now - timedelta(days=settings.WEBHOOK_LOG_DAYS)).order_by()
    while pks := list(old.values_list("pk", flat=True)[:_FORGET_AT_ONCE]):
        Delivery.objects.filter(pk__in=pks).delete()
    Webhook.objects.filter(old_secrets_until__lt=now).update(old_secrets="", old_secrets_until=None)

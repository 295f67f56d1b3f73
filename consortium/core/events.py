"""Write the record of change, and read it in order.

Transactions commit in another order than the one in which they drew their primary keys, so a
reader that went by key would skip an event that commits late. An event therefore gets its
`position` afterwards, from whoever next reads: only committed rows can be seen and numbered.

SQLite has one writer at a time, so there the writer numbers its own events, and a reader never
waits for the write lock.
"""

import time
from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from itertools import takewhile
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from consortium.core.problems import Refused
from consortium.models import ChangeEvent, EventCode, EventLog

Code = EventCode
MAX_IDS = 5000  # in one event
_AT_ONCE = 5000
# Written out, because on SQLite it runs with every change, and the ORM takes ten times as long.
_LAST_POSITION = """
    SELECT COALESCE(MAX(reached), 0) FROM (
        SELECT MAX("position") AS reached FROM consortium_changeevent
        UNION ALL SELECT last_position FROM consortium_eventlog
    ) AS ends
"""


class CursorExpired(Refused):
    """Events that follow the cursor are gone, so the reader must start afresh."""


class Page(NamedTuple):
    events: list[ChangeEvent]
    cursor: int  # where to go on from
    has_more: bool


def write(code: Code, library_id: int | None, ids: Iterable[int], **details: object) -> None:
    """Say what the current transaction has done to these things. Call it after changing them.

    All of the library's people and tokens will see `details`. Without a library, only staff do.
    """
    write_by_library(code, ((library_id, pk) for pk in ids), **details)


def write_by_library(
    code: Code, things: Iterable[tuple[int | None, int]], **details: object
) -> None:
    """As `write`, for pairs of library and thing. Each library gets an event of its own."""
    if not connection.in_atomic_block:
        raise transaction.TransactionManagementError("An event needs its change's transaction.")
    by_library: defaultdict[int | None, list[int]] = defaultdict(list)
    for library_id, pk in dict.fromkeys(things):
        by_library[library_id].append(pk)
    new = [
        ChangeEvent(code=code, library_id=library_id, ids=ids[at : at + MAX_IDS], details=details)
        for library_id, ids in by_library.items()
        for at in range(0, len(ids), MAX_IDS)
    ]
    if new and connection.vendor == "sqlite":
        for position, event in enumerate(new, _last_position() + 1):
            event.position = position
    ChangeEvent.objects.bulk_create(new)


def as_json(event: ChangeEvent) -> dict[str, Any]:
    """An event that `read` returned, as the API and webhooks give it."""
    return {
        "id": str(event.position),
        "code": event.code,
        "at": timezone.localtime(event.at).isoformat(),
        "library": event.library.code if event.library else None,
        "ids": event.ids,
        "details": event.details,
    }


def read(events: QuerySet[ChangeEvent], after: int | None, limit: int) -> Page:
    """The next of these events. With no cursor: from the oldest that is kept."""
    end = latest()
    if after is not None and after > end:
        raise CursorExpired("This installation never gave out that cursor.")
    following = events.filter(position__gt=after or 0, position__lte=end).order_by("position")
    found = list(following.prefetch_related("library__parent")[: limit + 1])
    # Asked last, so that events which are forgotten during the reading are noticed too.
    if after is not None and after < _log().forgotten_through:
        raise CursorExpired(
            "Events are kept for %(days)s days, and some after this cursor are gone. Read the "
            "lists again, then follow the events from there.",
            days=settings.EVENT_RETENTION_DAYS,
        )
    if len(found) > limit:
        return Page(found[:limit], found[limit - 1].position or 0, has_more=True)
    return Page(found, end, has_more=False)


def latest() -> int:
    """Number what has been committed, and give the cursor that follows all of it."""
    waiting = ChangeEvent.objects.filter(position=None).order_by("pk")
    is_behind = waiting.exists()
    while is_behind:
        with transaction.atomic():
            log = _locked_log()
            if pks := list(waiting.values_list("pk", flat=True)[:_AT_ONCE]):
                shift = _last_position() + 1 - pks[0]
                ChangeEvent.objects.filter(pk__in=pks).update(position=F("pk") + shift)
                log.last_position = pks[-1] + shift
                log.save()
        is_behind = len(pks) == _AT_ONCE
    return _last_position()


def forget_old() -> None:
    latest()
    horizon = timezone.now() - timedelta(days=settings.EVENT_RETENTION_DAYS)
    oldest = ChangeEvent.objects.exclude(position=None).order_by("position")
    while True:
        some = oldest.values_list("position", "at")[:_AT_ONCE]
        # A late commit may stand among younger events, and is then kept as long as they are.
        expired = [position for position, _ in takewhile(lambda row: row[1] < horizon, some)]
        if not expired:
            return
        with transaction.atomic():
            log = _locked_log()
            log.forgotten_through = max(log.forgotten_through, expired[-1] or 0)
            log.last_position = _last_position()
            log.save()
            oldest.filter(position__lte=log.forgotten_through).delete()


@transaction.atomic
def announce_restore(**details: object) -> None:
    """Tell every reader, also one whose cursor was given out after the backup was made."""
    latest()
    log = _locked_log()
    # Nobody knows how far the lost events went, but they came slower than one a microsecond.
    log.last_position = max(_last_position(), time.time_ns() // 1000) + 1
    log.save()
    ChangeEvent.objects.create(
        code=Code.INSTALLATION_RESTORED, position=log.last_position, details=details
    )


def _last_position() -> int:
    with connection.cursor() as cursor:
        cursor.execute(_LAST_POSITION)
        return int(cursor.fetchone()[0])


def _log() -> EventLog:
    return EventLog.objects.filter(pk=1).first() or EventLog(pk=1)


def _locked_log() -> EventLog:
    return EventLog.objects.select_for_update().get_or_create(pk=1)[0]

import threading
from datetime import timedelta

import pytest
from django.db import connection, connections, transaction
from django.utils import timezone

from consortium.core import events
from consortium.core.access import Actor
from consortium.core.events import Code
from consortium.models import ChangeEvent, EventLog

EVERY = ChangeEvent.objects.all()


def ids(page):
    return [event.ids for event in page.events]


@pytest.fixture
def start(library, other_library):
    return events.latest()


def test_events_are_read_in_order_page_by_page(library, start):
    for pk in range(5):
        events.write(Code.COPY_CHANGED, library.pk, [pk])
    first = events.read(EVERY, start, 3)
    second = events.read(EVERY, first.cursor, 3)
    assert (ids(first), first.has_more) == ([[0], [1], [2]], True)
    assert (ids(second), second.has_more) == ([[3], [4]], False)
    assert events.read(EVERY, second.cursor, 3) == ([], second.cursor, False)


def test_each_library_gets_its_own_and_loans_are_for_desks(
    library, other_library, cataloguer, desk, start
):
    events.write_by_library(Code.COPY_CHANGED, [(library.pk, 1), (other_library.pk, 2)])
    events.write(Code.LOAN_CHANGED, library.pk, [3])
    events.write(Code.IDENTIFIER_CREATED, None, [4])
    events.write(Code.COPY_CHANGED, library.pk, [])

    def seen_by(actor):
        return ids(events.read(EVERY.visible_to(actor), start, 10))

    assert seen_by(Actor.for_user(cataloguer)) == [[1]]
    assert seen_by(Actor.for_user(desk)) == [[1], [3]]
    assert seen_by(Actor.system()) == [[1], [2], [3], [4]]


def test_an_event_outside_a_transaction_is_a_bug(transactional_db):
    with pytest.raises(transaction.TransactionManagementError):
        events.write(Code.COPY_CHANGED, None, [1])


def test_an_event_that_commits_late_is_not_skipped(transactional_db):
    written, may_commit = threading.Event(), threading.Event()

    def slow_writer():
        with transaction.atomic():
            events.write(Code.COPY_CHANGED, None, [1])
            written.set()
            may_commit.wait(30)
        connections.close_all()

    writer = threading.Thread(target=slow_writer)
    writer.start()
    written.wait(30)
    overtaken = connection.vendor == "postgresql"  # SQLite has one writer at a time
    if overtaken:
        with transaction.atomic():
            events.write(Code.COPY_CHANGED, None, [2])
    early = events.read(EVERY, None, 10)
    may_commit.set()
    writer.join()
    assert ids(early) == ([[2]] if overtaken else [])
    assert ids(events.read(EVERY, early.cursor, 10)) == [[1]]


def test_a_reader_that_has_missed_forgotten_events_is_told(library, start):
    events.write(Code.COPY_CHANGED, library.pk, [1])
    caught_up = events.latest()
    EVERY.update(at=timezone.now() - timedelta(days=91))
    events.write(Code.COPY_CHANGED, library.pk, [2])
    events.forget_old()
    with pytest.raises(events.CursorExpired, match="90 days"):
        events.read(EVERY, start, 10)
    assert ids(events.read(EVERY, caught_up, 10)) == ids(events.read(EVERY, None, 10)) == [[2]]


def test_a_cursor_from_after_the_backup_meets_the_restore(library, cataloguer, start):
    for pk in range(3):
        events.write(Code.COPY_CHANGED, library.pk, [pk])
    cursor = events.latest()
    EVERY.delete()
    EventLog.objects.all().delete()
    with pytest.raises(events.CursorExpired):
        events.read(EVERY, cursor, 10)
    events.announce_restore()
    page = events.read(EVERY.visible_to(Actor.for_user(cataloguer)), cursor, 10)
    assert [event.code for event in page.events] == ["installation.restored"]

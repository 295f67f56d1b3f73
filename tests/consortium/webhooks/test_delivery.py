import json
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from consortium.core import events, outgoing, portal
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import ChangeEvent, Library
from consortium.restores.models import Restore
from consortium.webhooks import rules
from consortium.webhooks.models import Delivery, Webhook, WebhookSettings
from consortium.webhooks.services import delivery, setup
from tests.consortium.webhooks.factories import (
    fresh,
    happen,
    heard,
    let_the_pause_pass,
    make_webhook,
    work,
)
from tests.factories import SYSTEM, make_branch, make_library
from tests.installation import wait_until
from tests.peers import answer, serving
from tests.restoring import restore_here


def notices(user):
    found = portal.notices_for(Actor.for_user(user))
    return [notice.text for notice in found if notice.url.startswith("/webhooks/")]


def is_signed_by(secret, request):
    headers = request.headers
    ours = rules.signed_headers(
        [secret], headers["webhook-id"], int(headers["webhook-timestamp"]), request.body
    )
    return ours["webhook-signature"] in headers["webhook-signature"].split()


def test_the_body_is_the_event_as_the_api_gives_it(webhook, library, receiver, manager, api_for):
    happen(library, 7)
    work()
    [request] = receiver.received
    [event] = api_for(manager).get("/api/v1/events/?code=copy.changed").json()["results"]
    assert json.loads(request.body) == event
    assert request.headers["webhook-id"] == f"evt_{event['id']}"
    assert is_signed_by(webhook.secret, request)


def test_a_webhook_hears_its_own_chosen_events_from_when_it_was_added(
    library, other_library, receiver
):
    branch = make_branch(library)
    merged = make_library("111999", status=Library.Status.MERGED, successor=library)
    happen(library, 1)
    with serving() as of_branch, serving() as of_all:
        for owner, server in [(library, receiver), (branch, of_branch), (None, of_all)]:
            make_webhook(owner, server)
        for number, at in enumerate([library, branch, other_library, merged], 2):
            happen(at, number)
            happen(at, 99, code="copy.created")
            work()
            assert heard(of_all)[-1] == number
    assert heard(receiver) == [2, 3, 5]
    assert (heard(of_branch), heard(of_all)) == ([3], [2, 3, 4, 5])


def test_a_backlog_goes_in_order_over_several_turns(webhook, library, receiver, monkeypatch):
    monkeypatch.setattr(delivery, "_TURN_EVENTS", 2)
    happen(library, *range(5))
    woken = [webhook.pk]
    monkeypatch.setattr(delivery, "wake", woken.append)
    while woken:
        delivery.deliver(woken.pop())
    assert heard(receiver) == [0, 1, 2, 3, 4]


def test_a_failed_event_is_sent_again_under_its_id_before_the_next(webhook, library, receiver):
    receiver.answers += [answer(), answer(500, b"INSIDE"), answer(302, Location="/else")]
    happen(library, 1, 2, 3)
    work()
    work()
    delivery.deliver(webhook.pk)
    assert heard(receiver) == [1, 2]
    for _ in range(2):
        let_the_pause_pass()
        work()
    assert heard(receiver) == [1, 2, 2, 2, 3]
    assert len({request.headers["webhook-id"] for request in receiver.received}) == 3
    assert {request.path for request in receiver.received} == {"/"}
    log = Delivery.objects.order_by("pk")
    assert [row.http_status for row in log] == [200, 500, 302, 200, 200]
    assert "INSIDE" not in str(list(log.values()))
    assert (fresh(webhook).failures, fresh(webhook).problem) == (0, None)


def test_one_that_keeps_failing_is_shown_stops_and_resumes(
    webhook, library, receiver, manager, outsider, monkeypatch
):
    monkeypatch.setattr(rules, "MAX_FAILURES", 6)
    receiver.answers += [answer(503)] * 6
    happen(library, 1, 2)
    states = []
    for _ in range(7):
        work()
        let_the_pause_pass()
        states.append((fresh(webhook).status, len(notices(manager))))
    assert states == [("active", 0)] * 4 + [("failing", 1)] + [("given_up", 1)] * 2
    assert notices(outsider) == []
    setup.resume(webhook, actor=SYSTEM)
    work()
    assert (heard(receiver), notices(manager)) == ([1] * 7 + [2], [])


def test_gone_stops_it_at_once(webhook, library, receiver):
    receiver.answers.append(answer(410))
    happen(library, 1)
    work()
    assert fresh(webhook).status == "given_up"


def test_lost_events_are_skipped_only_when_someone_says_so(webhook, library, receiver, manager):
    happen(library, 1)
    ChangeEvent.objects.update(at=timezone.now() - timedelta(days=400))
    happen(library, 2)
    events.forget_old()
    work()
    assert (fresh(webhook).status, heard(receiver)) == ("behind", [])
    assert "no longer kept" in notices(manager)[0]
    with pytest.raises(Refused, match="no longer kept"):
        setup.resume(webhook, actor=SYSTEM)
    setup.resume(webhook, actor=SYSTEM, skip_lost=True)
    work()
    assert heard(receiver) == [2]


def test_a_pause_keeps_the_events_and_an_older_copy_does_not_rewind(webhook, library, receiver):
    setup.pause(webhook, actor=SYSTEM)
    happen(library, 1)
    work()
    delivery.deliver(webhook.pk)
    assert heard(receiver) == []
    setup.resume(webhook, actor=SYSTEM)
    work()
    webhook.codes = ["copy.changed", "copy.created"]
    setup.change(webhook, actor=SYSTEM)
    work()
    assert heard(receiver) == [1]


@pytest.mark.parametrize("status", ["suspended", "non_member", "closed"])
def test_it_stops_while_its_library_is_no_member(library, receiver, staff, status):
    branch = make_branch(library)
    webhook = make_webhook(branch, receiver)
    happen(branch, 1)
    Library.objects.filter(pk=library.pk).update(status=status)
    delivery.deliver(webhook.pk)
    assert (fresh(webhook).status, heard(receiver)) == ("not_member", [])
    assert "not a member" in notices(staff)[0]
    for attempt in (setup.send_test, setup.resume):
        with pytest.raises(Refused, match="not a member"):
            attempt(webhook, actor=SYSTEM)
    Library.objects.filter(pk=library.pk).update(status="member")
    work()
    assert heard(receiver) == [1]


def test_the_address_is_vetted_on_every_call(webhook, library, receiver):
    WebhookSettings().save()
    happen(library, 1)
    work()
    assert receiver.received == []
    assert "outside the networks" in say(fresh(webhook).problem)


def test_it_waits_for_a_restored_installation_and_then_says_so(webhook, receiver):
    Restore.objects.create(backed_up_at=timezone.now(), margin=0)
    events.announce_restore()
    delivery.deliver(webhook.pk)
    assert (delivery.with_work(), receiver.received, fresh(webhook).failures) == ([], [], 0)
    Restore.objects.update(released_at=timezone.now())
    work()
    assert [json.loads(got.body)["code"] for got in receiver.received] == ["installation.restored"]


def test_a_call_that_is_put_off_is_no_failure(webhook, library, receiver, monkeypatch):
    happen(library, 1)
    with monkeypatch.context() as full:
        full.setattr(outgoing.policy, "calls_in_all", 0)
        work()
    assert (fresh(webhook).failures, Delivery.objects.count()) == (0, 0)
    work()
    assert heard(receiver) == [1]


def test_idle_webhooks_cost_no_task_no_write_and_no_query_each(library, other_library, receiver):
    def queries():
        happen(other_library, 1)
        events.latest()
        with CaptureQueriesContext(connection) as captured:
            assert delivery.with_work() == []
        return [query["sql"].split()[0] for query in captured]

    webhook = make_webhook(library, receiver)
    for_one = queries()
    for _ in range(9):
        make_webhook(library, receiver)
    assert queries() == for_one == ["SELECT"] * len(for_one)
    # Or else the retention would overtake it.
    Webhook.objects.update(caught_up_at=timezone.now() - timedelta(hours=2))
    work()
    assert (fresh(webhook).cursor, receiver.received) == (events.latest(), [])


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("meanwhile", "expected"), [(None, [1, 2]), (setup.pause, [1]), (setup.delete, [1])]
)
def test_while_one_worker_delivers(webhook, library, receiver, meanwhile, expected):
    go_on = threading.Event()

    def slowly(handler):
        go_on.wait(60)
        handler.wfile.write(answer())

    def first_worker():
        try:
            delivery.deliver(webhook.pk)
        finally:
            connection.close()

    receiver.answers.append(slowly)
    happen(library, 1, 2)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(first_worker)
        wait_until(lambda: receiver.received)
        delivery.deliver(webhook.pk)
        with pytest.raises(outgoing.Busy):
            setup.send_test(webhook, actor=SYSTEM)
        if meanwhile:
            meanwhile(webhook, actor=SYSTEM)
        go_on.set()
        first.result()
    assert heard(receiver) == expected


def test_a_dead_workers_lease_runs_out(webhook, library, receiver):
    happen(library, 1)
    Webhook.objects.update(leased_until=timezone.now() + timedelta(minutes=1))
    work()
    assert heard(receiver) == []
    Webhook.objects.update(leased_until=timezone.now())
    work()
    assert heard(receiver) == [1]


def test_old_secrets_sign_for_a_day_and_the_log_is_kept_for_a_month(webhook, library, receiver):
    keys = [webhook.secret, *(setup.rotate_secret(webhook, actor=SYSTEM).secret for _ in "12")]
    with connection.cursor() as cursor:
        cursor.execute("SELECT secret, old_secrets FROM webhooks_webhook")
        assert "whsec_" not in str(cursor.fetchall())
    happen(library, 1)
    work()
    Webhook.objects.update(old_secrets_until=timezone.now())
    Delivery.objects.update(at=timezone.now() - timedelta(days=31))
    happen(library, 2)
    work()
    signed = [[is_signed_by(key, got) for key in keys] for got in receiver.received]
    assert signed == [[True, True, True], [False, False, True]]
    delivery.forget_old()
    assert (Delivery.objects.count(), fresh(webhook).old_secrets) == (1, "")


def choose(webhook, *codes):
    edited = fresh(webhook)
    edited.codes = list(codes)
    setup.change(edited, actor=SYSTEM)


def test_a_code_counts_from_when_it_was_chosen(webhook, library, receiver):
    happen(library, 1, code="copy.created")
    happen(library, 2)
    choose(webhook, "copy.created", "copy.changed")
    happen(library, 3, code="copy.created")
    choose(webhook, "copy.created", "copy.changed", "copy.deleted")
    work()
    assert heard(receiver) == [2, 3]


def test_a_code_chosen_during_a_turn_loses_no_event(webhook, library, receiver, monkeypatch):
    read = events.read

    def read_after_a_change(*args):
        monkeypatch.undo()
        choose(webhook, "copy.created", "copy.changed")
        happen(library, 1, code="copy.created")
        return read(*args)

    monkeypatch.setattr(events, "read", read_after_a_change)
    delivery.deliver(webhook.pk)
    work()
    assert heard(receiver) == [1]


def test_the_hold_lists_the_webhooks_that_wait(webhook, library, receiver, staff, api_for):
    setup.pause(make_webhook(library, receiver), actor=SYSTEM)
    restore_here()
    waiting = api_for(staff).get("/api/v1/hold/").json()["waiting"]
    assert [(item["code"], item["count"]) for item in waiting] == [("webhooks", 1)]

"""A slow partner holds a few threads for a while, and no more."""

from contextlib import ExitStack

import pytest

from consortium.core import outgoing
from consortium.core.wording import say
from ill.models import Exchange, Policy
from ill.services import delivery, outbox, requests
from tests.factories import SYSTEM
from tests.ill.factories import make_partner
from tests.peers import LOOPBACK, serving, trickle


@pytest.fixture
def ask(library):
    Policy(partner_networks="127.0.0.1", undo_seconds=0).save()

    def ask(url, times):
        partner = make_partner(url=url)
        return [
            requests.request_from_partner(library, partner, actor=SYSTEM, title=f"Book {n}")
            for n in range(times)
        ]

    return ask


def test_trickled_headers_fail_at_the_deadline(ask, monkeypatch):
    monkeypatch.setattr(delivery, "_TIMEOUT", 0.2)
    with serving(trickle()) as slow:
        delivery.deliver(ask(slow.url, 1)[0].pk)
    exchange = Exchange.objects.get()
    assert (exchange.state, exchange.attempts) == ("waiting", 1)
    assert "did not answer within" in say(exchange.problem)


def test_messages_over_the_limit_wait_uncounted_and_follow_on(ask, peer, monkeypatch):
    loans = ask(peer.url, 12)
    with ExitStack() as under_way:
        for _ in range(outgoing.policy.calls_per_peer):
            client = under_way.enter_context(outgoing.Client(seconds=30, allowed=LOOPBACK))
            under_way.enter_context(client.stream("GET", peer.url))
        for loan in loans:
            delivery.deliver(loan.pk)
    assert peer.received == []
    assert {(row.attempts, row.problem) for row in Exchange.objects.all()} == {(0, None)}

    woken = [loans[0].pk]
    monkeypatch.setattr(outbox, "wake", woken.append)
    while woken:
        delivery.deliver(woken.pop())
    assert Exchange.objects.filter(state="confirmed", attempts=1).count() == 12

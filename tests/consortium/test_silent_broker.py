import socket
import threading

import pytest
from django.conf import settings
from kombu import Connection
from redis.exceptions import TimeoutError as RedisTimeout

from consortium.core.jobs import broker
from tests.installation import scratch_broker, wait_until


def test_only_the_first_caller_waits_for_a_silent_broker_and_nothing_is_lost(monkeypatch):
    courier, speaks, sent = broker._Courier(), threading.Event(), []
    monkeypatch.setattr(broker, "_PATIENCE_SECONDS", 0.01)
    courier.carry(speaks.wait)
    monkeypatch.setattr(broker, "_PATIENCE_SECONDS", 3600)
    for number in range(20):
        courier.carry(lambda number=number: sent.append(number))
    assert sent == []
    speaks.set()
    wait_until(lambda: sent == list(range(20)))


def test_a_command_to_a_silent_broker_ends():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"redis://127.0.0.1:{silent.getsockname()[1]}/0"
        connection = Connection(url, transport_options=settings.CELERY_BROKER_TRANSPORT_OPTIONS)
        with pytest.raises(RedisTimeout):
            connection.transport.establish_connection()


def test_a_blocking_read_outlasts_the_socket_timeout():
    options = settings.CELERY_BROKER_TRANSPORT_OPTIONS
    with (
        scratch_broker() as url,
        Connection(url, transport_options=options) as connection,
        connection.SimpleQueue("idle") as queue,
    ):
        with pytest.raises(queue.Empty):
            queue.get(timeout=options["socket_timeout"] + 1)
        queue.put("wake")
        assert queue.get(timeout=30).payload == "wake"

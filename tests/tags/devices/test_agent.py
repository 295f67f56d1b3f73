"""The agent against the real API, with Django's test client in place of the network."""

import json
import subprocess
import sys
import threading

import httpx
import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from tags.agent import cli
from tags.agent.relay import Relay
from tags.agent.server import Server
from tags.agent.storage import Folder
from tags.devices.models import Agent, Device
from tags.devices.services import equipment, runs
from tags.services import ledger
from tags.simulators import ZebraSimulator
from tests.factories import SYSTEM
from tests.outside import ROOT
from tests.restoring import release, restore_here
from tests.tags.factories import make_batch


class Network:
    """`before` and `after` see each call's last word, and may raise to lose it or its answer."""

    before = after = staticmethod(lambda action: None)

    def send(self, request, **_):
        action = request.url.path.split("/")[-2]
        self.before(action)
        answer = Client().generic(
            request.method,
            request.url.path,
            request.content,
            "application/json",
            headers={"Authorization": request.headers["Authorization"]},
        )
        self.after(action)
        return httpx.Response(answer.status_code, content=answer.content, request=request)


@pytest.fixture
def network(monkeypatch):
    monkeypatch.setattr(httpx.Client, "send", (made := Network()).send)
    return made


@pytest.fixture
def agent(library):
    return equipment.add_agent(library, "PC", actor=SYSTEM)


@pytest.fixture
def command(network, tmp_path):
    return lambda *words: cli.main(["--data", str(tmp_path), *map(str, words)])


@pytest.fixture
def device(agent, command):
    assert command("pair", "localhost", equipment.issue_code(agent, actor=SYSTEM).lower()) == 0
    made = Device(library=agent.library, name="printer", driver="zebra-hf", agent=agent)
    return equipment.save_device(made, actor=SYSTEM)


@pytest.fixture
def zebra(device, command):
    with ZebraSimulator() as simulator:
        assert command("address", device.pk, simulator.address) == 0
        yield simulator


@pytest.fixture
def relay(device, tmp_path):
    folder = Folder(tmp_path)
    return Relay(Server("https://localhost", folder.load().token), folder, threading.Event())


def serve(relay):
    """What the agent's threads do, in this one, which has the test's database."""
    for device in relay.server.call("devices/work/")["devices"]:
        relay.send_to(device)


def start(device, size):
    return runs.start_run(make_batch(device.library, size), device, actor=SYSTEM).batch


def test_a_code_works_once_and_only_for_a_while(agent, command, capsys):
    code = equipment.issue_code(agent, actor=SYSTEM)
    assert command("pair", "http://jangseo.example", code) == 1
    assert [command("pair", "localhost", code) for _ in range(2)] == [0, 1]
    code = equipment.issue_code(agent, actor=SYSTEM)
    Agent.objects.update(code_expires_at="2000-01-01T00:00Z")
    assert command("pair", "localhost", code) == 1
    assert "wrong, used or expired" in capsys.readouterr().err


def test_an_unpaired_agent_stops(agent, device, command, capsys):
    equipment.unpair(agent, actor=SYSTEM)
    assert command("devices") == 1
    assert "no longer paired" in capsys.readouterr().err


def test_the_token_opens_only_the_agents_own_devices(device, relay, printer, tmp_path):
    token = json.loads((tmp_path / "settings.json").read_text())["token"]
    client = Client(headers={"Authorization": f"Agent {token}"})
    assert client.post(f"/api/v1/agent/devices/{device.pk}/acquire/").status_code == 200
    assert client.post(f"/api/v1/agent/devices/{printer.device.pk}/acquire/").status_code == 404
    assert client.get("/api/v1/devices/").status_code == 401


@pytest.mark.parametrize("lost", ["next", "report"])
def test_a_lost_answer_costs_no_label(device, zebra, relay, network, lost):
    losses = [lost]

    def lose(action):
        if action in losses:
            raise httpx.ReadError(losses.pop())

    batch, network.after = start(device, 2), lose
    serve(relay)
    assert [label.uid for label in batch.labels.in_order()] == [chip.uid for chip in zebra.chips]


def test_a_label_takes_two_calls_and_few_queries(device, zebra, relay, network):
    def cost(size):
        start(device, size)
        calls = []
        network.after = calls.append
        with CaptureQueriesContext(connection) as queries:
            serve(relay)
        return len(calls), sum("SAVEPOINT" not in query["sql"] for query in queries)

    (calls, queries), (more_calls, more_queries) = cost(1), cost(2)
    assert more_calls - calls == 2
    # With two events, and one query that may note that the agent was seen.
    assert more_queries - queries <= 27


def test_a_result_outlives_a_stop_while_the_server_is_down(device, zebra, relay, network):
    def go_down(action):
        if zebra.chips:
            relay.stop.set()
            raise httpx.ConnectError("down")

    batch, network.before = start(device, 1), go_down
    serve(relay)
    assert batch.labels.get().state == "sent"

    del network.before
    relay.run()
    assert (batch.labels.get().state, list(relay.folder.kept())) == ("verified", [])


def test_a_device_without_an_address_says_what_to_type(device, relay, manager, client_for):
    batch = start(device, 1)
    serve(relay)
    page = client_for(manager).get(batch.get_absolute_url())
    assert f"jangseo agent address {device.pk} ADDRESS" in page.text


@pytest.mark.parametrize("template", ["%(missing)s", "%(n)999999999s", "%d %(n)s"])
def test_a_reason_that_would_break_a_page_is_refused(device, relay, template):
    reason = {"template": template, "values": {"n": 1}}
    status = {"lease": 0, "condition": "fault", "reason": reason}
    with pytest.raises(ValueError, match="do not match"):
        relay.server.call(f"devices/{device.pk}/status/", status)


def test_the_agent_needs_no_django_and_no_broker():
    code = "import sys, tags.agent.cli; print({'django', 'celery', 'redis'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"set()"


def test_an_agent_that_outlives_a_restore_prints_no_more(device, zebra, relay, network):
    batch = start(device, 4)

    def restore_at_the_second_report(action):
        if action == "report" and len(zebra.chips) == 2:
            del network.before
            restore_here()

    network.before = restore_at_the_second_report
    for _ in range(2):
        serve(relay)
    states = [label.state for label in batch.labels.in_order()]
    assert (len(zebra.chips), states) == (2, ["verified"] * 2 + ["uncertain"] * 2)

    ledger.settle_restored(batch, last=2, actor=SYSTEM)
    release()
    serve(relay)
    assert len(zebra.chips) == 2
    runs.resume(device.runs.get(), actor=SYSTEM)
    serve(relay)
    assert (len(zebra.chips), batch.counts()["verified"]) == (4, 4)

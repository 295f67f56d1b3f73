"""Agents and servers are upgraded apart, so each must work with the other of 04f71dc."""

import base64
import json
import shutil
import threading
import zlib
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from django.test import Client

from tags.agent import cli
from tags.agent.relay import Relay
from tags.agent.server import Server
from tags.agent.storage import Folder, Settings
from tags.devices.services import desk, equipment, runs, trial
from tests.factories import SYSTEM
from tests.release.agent import scenes

HERE = Path(__file__).parent / "agent"
RECORDED = json.loads((HERE / "conversations.json").read_text("utf-8"))
PAIRING = RECORDED["pairing"]
SERVICES = SimpleNamespace(equipment=equipment, runs=runs, desk=desk, trial=trial)
DEVICE = 1  # its number in every recording

each_scene = pytest.mark.parametrize("name", RECORDED["scenes"])


def action(call):
    return call["path"].split("/")[-2]


def is_pulse(body):
    """How often an agent says that its device is busy depends on the clock."""
    return (body or {}).get("condition") == "busy"


def calls_of(name):
    return RECORDED["scenes"][name]["calls"]


def all_calls(wanted):
    return [
        call for name in RECORDED["scenes"] for call in calls_of(name) if action(call) == wanted
    ]


def test_every_kind_of_order_was_recorded():
    orders = [call["answer"]["order"] for call in all_calls("next")]
    tasks = {order["task"] for order in orders if order}
    assert tasks == {"identify", "print", "read", "read_all", "write", "rewrite"}


# Today's agent, with the released server's answers


class ReleasedServer:
    """Gives the recorded answers in turn, as long as it is asked what was asked then."""

    def __init__(self):
        self.expected = []

    def expect(self, *calls):
        self.expected += [call for call in calls if not is_pulse(call["body"])]

    def send(self, request, **_):
        body = json.loads(request.content or "null")
        if is_pulse(body):
            call = next(call for call in all_calls("status") if is_pulse(call["body"]))
        else:
            assert self.expected, f"{request.url} was not called then"
            call = self.expected.pop(0)
            assert request.headers["Authorization"] == call["headers"]["Authorization"]
        assert (request.method, request.url) == (call["method"], scenes.SERVER + call["path"])
        # The released server passes over fields that it does not know.
        for field, then in (call["body"] or {}).items():
            if field == "reason" and then:  # which may be worded otherwise today
                assert body[field].keys() == then.keys()
            else:
                assert body[field] == then, field
        content = b"" if call["answer"] is None else json.dumps(call["answer"]).encode()
        return httpx.Response(call["status"], content=content, request=request)


@pytest.fixture
def released_server(monkeypatch):
    monkeypatch.setattr(httpx.Client, "send", (server := ReleasedServer()).send)
    yield server
    assert server.expected == []


@pytest.fixture
def command(tmp_path):
    return lambda *words: cli.main(["--data", str(tmp_path), *words])


def relay_in(path):
    folder = Folder(path)
    settings = folder.load()
    return Relay(Server(settings.server, settings.token), folder, threading.Event())


def test_the_agent_pairs_with_the_released_server(released_server, command, capsys):
    released_server.expect(*PAIRING.values())
    code = PAIRING["pair"]["body"]["code"]
    assert command("pair", scenes.SERVER, code) == 0
    assert "1\t장비\tzebra-hf" in capsys.readouterr().out
    assert command("pair", scenes.SERVER, code) == 1
    assert PAIRING["used code"]["answer"]["detail"] in capsys.readouterr().err
    assert command("devices") == 1
    assert "no longer paired" in capsys.readouterr().err


@each_scene
def test_the_agent_carries_out_the_released_servers_orders(name, released_server, tmp_path):
    scene, calls = scenes.SCENES[name], calls_of(name)
    released_server.expect(*calls)
    token = calls[0]["headers"]["Authorization"].removeprefix("Agent ")
    with scene.simulator() as simulator:
        addresses = {str(DEVICE): simulator.address} if scene.has_address else {}
        Folder(tmp_path).save(Settings(scenes.SERVER, token, addresses))
        scenes.work_once(relay_in(tmp_path))
        assert scenes.on_chips(simulator) == RECORDED["scenes"][name]["chips"]


def test_the_agent_takes_over_the_released_agents_folder(
    released_server, command, tmp_path, capsys
):
    shutil.copytree(HERE / "folder", tmp_path, dirs_exist_ok=True)
    token = json.loads((tmp_path / "settings.json").read_text())["token"]
    (undelivered,) = (tmp_path / "outbox").iterdir()
    signed = {"headers": {"Authorization": f"Agent {token}"}}
    report = all_calls("report")[0] | {"body": json.loads(undelivered.read_text())}
    released_server.expect(report | signed, PAIRING["list"] | signed)

    relay = relay_in(tmp_path)
    relay.stop.set()  # so that it delivers what it kept, and asks for no work
    relay.run()
    assert not undelivered.exists()
    assert command("devices") == 0
    assert "printer.invalid:9100" in capsys.readouterr().out


# Today's server, with the released agent's requests


class ReleasedAgent:
    """Sends the recorded requests, with the token and the numbers that today's server gave it."""

    def __init__(self, agent, device):
        self.device = device
        self.today = {"code": equipment.issue_code(agent, actor=SYSTEM)}
        self.token = ""

    def repeat(self, call):
        body = call["body"] and {
            name: self.today.get(name, then) for name, then in call["body"].items()
        }
        authorization = f"Agent {self.token}" if action(call) != "pair" else "Agent"
        response = Client(enforce_csrf_checks=True).generic(
            call["method"],
            call["path"].replace(f"/devices/{DEVICE}/", f"/devices/{self.device.pk}/"),
            "" if body is None else json.dumps(body),
            "application/json",
            headers=call["headers"] | {"Authorization": authorization},
        )
        assert response.status_code == call["status"], response.text
        if call["answer"] is not None:
            assert_readable(answer := response.json(), call["answer"], action(call))
            self.note(answer)

    def note(self, answer):
        self.token = answer.get("token", self.token)
        if "lease" in answer:
            self.today["lease"] = answer["lease"]
        if answer.get("order"):
            self.today["order"] = answer["order"]["id"]
        if "devices" in answer:
            assert [device["id"] for device in answer["devices"]] == [self.device.pk]


def assert_readable(now, then, field):
    """Whether the released agent gets from today's answer what it got from the recorded one."""
    if then is None or field in ("tag", "settings"):  # it refuses a new field in these two
        assert now == then, field
    elif field == "artwork":
        assert (now["width"], now["height"]) == (then["width"], then["height"])
        assert len(dots(now)) == len(dots(then))
    elif field in ("wait", "ask_again_in"):
        assert now >= 0
    elif field in ("id", "lease", "token", "detail"):
        assert type(now) is type(then), field
    elif isinstance(then, dict):
        for name in then:
            assert_readable(now[name], then[name], name)
    elif isinstance(then, list):
        for one, other in zip(now, then, strict=True):
            assert_readable(one, other, field)
    else:
        assert now == then, field


def dots(artwork):
    return zlib.decompress(base64.b64decode(artwork["dots"]))


@pytest.fixture
def agent(library):
    return equipment.add_agent(library, "수서실 PC", actor=SYSTEM)


def test_the_server_pairs_the_released_agent(agent):
    released = ReleasedAgent(agent, scenes.SCENES["idle"].add_device(SERVICES, agent))
    for step in ("pair", "list", "used code"):
        released.repeat(PAIRING[step])
    equipment.unpair(agent, actor=SYSTEM)
    released.repeat(PAIRING["unpaired"])


@each_scene
def test_the_server_directs_the_released_agent(name, agent):
    scene = scenes.SCENES[name]
    device = scene.add_device(SERVICES, agent)
    released = ReleasedAgent(agent, device)
    released.repeat(PAIRING["pair"])
    released.repeat(PAIRING["list"] | {"answer": None})  # only a running agent is given requests
    scene.ask(SERVICES, device)
    for call in calls_of(name):
        released.repeat(call)
    assert scenes.on_server(device) == RECORDED["scenes"][name]["server"]

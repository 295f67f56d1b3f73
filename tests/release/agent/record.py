"""How the conversations and the folder were recorded. It runs on a checkout of 04f71dc only.

python tests/release/agent/record.py CHECKOUT
"""

# The imports name the modules of 04f71dc. Leave them as they are when modules move.
# isort: skip_file

import json
import os
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import django
import httpx

HERE = Path(__file__).resolve().parent
SCRATCH = tempfile.TemporaryDirectory()

os.chdir(sys.argv[1])  # Celery puts the working directory first on the path
sys.path.insert(0, str(Path.cwd()))
os.environ.pop("DATABASE_URL", None)
os.environ.pop("REDIS_URL", None)
os.environ |= {
    "DJANGO_SETTINGS_MODULE": "jangseo.settings",
    "JANGSEO_DATA": SCRATCH.name,
    "LC_ALL": "C.UTF-8",
}
django.setup()

# ruff: noqa: E402
import scenes
from django.core.management import call_command
from django.db import transaction
from django.test import Client

from tags.agent import cli
from tags.agent.relay import Relay
from tags.agent.server import Server
from tags.agent.storage import Folder
from tags.devices import desk, equipment, runs, trial
from tests.factories import SYSTEM, make_library

SERVICES = SimpleNamespace(equipment=equipment, runs=runs, desk=desk, trial=trial)


class Take:
    """An agent and its server, with Django's test client between them."""

    def __init__(self, folder):
        self.folder, self.calls, self.is_down = folder, [], lambda: False
        self.agent = equipment.add_agent(make_library("111003"), "수서실 PC", actor=SYSTEM)
        self.code = equipment.issue_code(self.agent, actor=SYSTEM)

    def send(self, request, **_):
        if self.is_down():
            self.relay.stop.set()
            raise httpx.ConnectError("down")
        headers = {name: request.headers[name] for name in ("Authorization", "Accept-Language")}
        answer = Client(SERVER_NAME="localhost").generic(
            request.method, request.url.path, request.content, "application/json", headers=headers
        )
        self.calls.append(
            {
                "method": request.method,
                "path": request.url.path,
                "headers": headers,
                "body": json.loads(request.content or "null"),
                "status": answer.status_code,
                "answer": json.loads(answer.content or "null"),
            }
        )
        return httpx.Response(answer.status_code, content=answer.content, request=request)

    def command(self, *words):
        return cli.main(["--data", str(self.folder), *map(str, words)])

    def play(self, scene, simulator):
        self.command("pair", scenes.SERVER, self.code)
        self.device = scene.add_device(SERVICES, self.agent)
        if scene.has_address:
            self.command("address", self.device.pk, simulator.address)
        folder = Folder(self.folder)
        self.relay = Relay(Server(scenes.SERVER, folder.load().token), folder, threading.Event())
        self.calls.clear()
        scene.ask(SERVICES, self.device)
        scenes.work_once(self.relay)


@contextmanager
def new_take(folder=None):
    with transaction.atomic():
        take = Take(folder or Path(tempfile.mkdtemp(dir=SCRATCH.name)))
        with patch.object(httpx.Client, "send", take.send):
            yield take
        transaction.set_rollback(True)


def pairing():
    with new_take() as take:
        scenes.SCENES["idle"].add_device(SERVICES, take.agent)
        take.command("pair", scenes.SERVER, take.code)
        take.command("pair", scenes.SERVER, take.code)
        equipment.unpair(take.agent, actor=SYSTEM)
        take.command("devices")
        return dict(zip(("pair", "list", "used code", "unpaired"), take.calls, strict=True))


def conversation(scene):
    with new_take() as take, scene.simulator() as simulator:
        take.play(scene, simulator)
        return {
            "calls": take.calls,
            "chips": scenes.on_chips(simulator),
            "server": scenes.on_server(take.device),
        }


def leave_folder():
    """The server goes down as a label comes out, and the agent is stopped."""
    scene = scenes.SCENES["print"]
    with new_take(HERE / "folder") as take, scene.simulator() as simulator:
        take.is_down = lambda: bool(simulator.chips)
        take.play(scene, simulator)
        take.is_down = lambda: False
        take.command("address", take.device.pk, "printer.invalid:9100")


call_command("migrate", verbosity=0)
recorded = {
    "pairing": pairing(),
    "scenes": {name: conversation(scene) for name, scene in scenes.SCENES.items()},
}
(HERE / "conversations.json").write_text(json.dumps(recorded, ensure_ascii=False, indent=1) + "\n")
leave_folder()

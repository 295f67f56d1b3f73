import os
import signal
import sys
import tempfile
import threading
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

import httpx
from django.conf import settings
from django.core.management import call_command
from django.db import connection, connections
from django.utils.translation import gettext as _

from consortium.core import commands
from consortium.core.problems import Refused
from consortium.models import Pulse, Queue, User
from jangseo import archive, broker, demo, occupancy, ports
from jangseo.supervisor import Supervisor

_JANGSEO = [sys.executable, "-m", "jangseo"]
# Two processes, so that work that keeps a core busy cannot slow a printer down.
_WORKERS = {
    "bulk worker": ([Queue.IMPORTS, Queue.ENCODING], 4),
    "prompt worker": ([Queue.DEVICES, Queue.OUTBOX, Queue.CONTROL], 32),
}


class Command(commands.Command):
    help = "Migrate, then run the web server, the workers and the scheduler until Ctrl-C."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="add a made-up consortium")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--web-processes", type=int, default=1, metavar="N")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        with ports.claimed(host, port), occupancy.serving():
            self._serve(host, port, options)

    def _serve(self, host: str, port: int, options: dict[str, Any]) -> None:
        reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        url = str(httpx.URL(scheme="http", host=reachable, port=port))
        if "JANGSEO_URL" not in os.environ:
            settings.SITE_URL = url
        # Short, because a socket's path may have only 108 bytes.
        with tempfile.TemporaryDirectory(prefix="jangseo-") as run_folder:
            env = _environment(reachable)
            children = {}
            if not settings.CELERY_BROKER_URL:
                socket_path = Path(run_folder, "broker")
                children["broker"] = broker.command(socket_path)
                env["REDIS_URL"] = broker.url(socket_path)
            self._migrate()
            notes = self._add_demo(children) if options["demo"] else _first_steps()
            for name, (queues, threads) in _WORKERS.items():
                children[name] = [*_JANGSEO, "worker", *queues, f"--threads={threads}"]
            children["scheduler"] = [*_JANGSEO, "scheduler"]
            children["web server"] = [
                *_JANGSEO,
                "web",
                f"--host={host}",
                f"--port={port}",
                "--supervised",
                f"--processes={options['web_processes']}",
            ]
            _forget_pulses()
            connections.close_all()
            self._supervise(children, env, url, notes)
            _forget_pulses()

    def _migrate(self) -> None:
        if commands.has_pending_migrations():
            if connection.vendor == "sqlite" and connection.introspection.table_names():
                kept = archive.copy_sqlite("before-migration")
                self.tell(_("The database as it was is kept in %(file)s.") % {"file": kept})
            self.tell(_("Preparing the database…"))
        call_command("migrate", verbosity=0, skip_checks=True)

    def _add_demo(self, children: dict[str, list[str]]) -> list[str]:
        self.tell(_("Preparing the demo…"))
        notes = [_("Sign in as one of these:")]
        notes += [f"  {name:<12} {password}" for name, password in demo.sign_ins().items()]
        for companion in demo.companions():
            children[companion.name] = companion.argv
            notes.append(companion.note)
        return notes

    def _supervise(
        self, children: dict[str, list[str]], env: dict[str, str], url: str, notes: list[str]
    ) -> None:
        stop = threading.Event()
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                signal.signal(number, lambda *_args: stop.set())
        with Supervisor(env) as supervisor, httpx.Client(trust_env=False) as client:
            for name, argv in children.items():
                supervisor.start(name, argv)
            while not _is_up(client, url):
                if stop.wait(0.25):
                    return
                if dead := supervisor.dead():
                    raise Refused("The %(name)s did not start. See above for why.", name=dead[0])
            running = _("Jangseo is running at %(url)s (Ctrl-C stops it).") % {"url": url + "/"}
            folder = _("Its data is in %(folder)s.") % {"folder": settings.DATA_DIR}
            self.stdout.write("\n".join([running, folder, *filter(None, notes)]))
            self.stdout.flush()
            while not stop.wait(0.5):
                supervisor.revive()


def _forget_pulses() -> None:
    """One run's signs of life must not pass for the next one's. Other hosts' workers live on."""
    (Pulse.objects.of_this_host() | Pulse.objects.filter(pk=Pulse.SCHEDULER)).delete()


def _environment(host: str) -> dict[str, str]:
    search = [str(settings.PACKAGE_DIR.parent), os.environ.get("PYTHONPATH", "")]
    return {
        **os.environ,
        "JANGSEO_DATA": str(settings.DATA_DIR),
        "JANGSEO_URL": settings.SITE_URL,
        "JANGSEO_HOSTS": f"{os.environ.get('JANGSEO_HOSTS', '')},{host}",
        "PYTHONPATH": os.pathsep.join(filter(None, search)),
        "PYTHONSAFEPATH": "1",  # a folder named `tags` in the working directory is not ours
    }


def _first_steps() -> list[str]:
    if User.objects.filter(rank=User.Rank.ADMINISTRATOR).exists():
        return []
    command = "jangseo" if sys.argv[0].endswith("jangseo") else f"{sys.executable} {sys.argv[0]}"
    advice = _("There is no administrator yet. Make the first one in another terminal:")
    return [advice, f"  JANGSEO_DATA={settings.DATA_DIR} {command} createsuperuser"]


def _is_up(client: httpx.Client, url: str) -> bool:
    try:
        return client.get(f"{url}/healthz").is_success
    except httpx.TransportError:
        return False

"""A real broker, worker, web server and agent, around a database that this process shares."""

import contextlib
import io
import os
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path

import django
from django.core.management import call_command
from django.db import connections

from tags.agent import cli
from tests.installation import Installation, installation, scratch_broker, wait_until


class Rig:
    def __init__(self, site: Installation) -> None:
        self.site = site
        self._agent = ["--data", str(site.folder / "agent")]
        self._commands = {
            "web": ["web", "--port", site.port],
            "worker": ["worker", "devices", "--threads", 2],
            "agent": ["agent", *self._agent],
        }
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str) -> None:
        self._processes[name] = self.site.start(*self._commands[name])

    def kill(self, name: str) -> None:
        """As `kill -9` would, then start it again."""
        self._processes[name].kill()
        self._processes[name].wait()
        self.start(name)

    def restart_web(self) -> None:
        self._processes["web"].terminate()
        self._processes["web"].wait()
        wait_until(self._port_is_free, "the web server's children to let go of its port")
        self.start("web")

    def _port_is_free(self) -> bool:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", self.site.port)):
            return True
        return False

    def check(self) -> None:
        for name, process in self._processes.items():
            if process.poll() is not None:
                raise RuntimeError(f"The {name} died:\n{self.site.log.read_text()[-4000:]}")

    def start_agent(self, code: str, addresses: dict[int, str]) -> None:
        wait_until(lambda: self.check() or self.site.answers("/livez"), "the web server")
        calls = [["pair", self.site.url, code]]
        calls += [["address", str(number), address] for number, address in addresses.items()]
        with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
            if any(cli.main([*self._agent, *call]) for call in calls):
                raise RuntimeError(said.getvalue())
        self.start("agent")

    def stop(self) -> None:
        for process in reversed(self._processes.values()):
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def rig(folder: Path, *, lease_seconds: int = 30) -> Iterator[Rig]:
    """Sets Django up in this process. Import models only inside the block."""
    with ExitStack() as stack:
        env = {"JANGSEO_JOB_LEASE": str(lease_seconds)}
        if not os.environ.get("REDIS_URL"):
            env["REDIS_URL"] = stack.enter_context(scratch_broker())
        made = Rig(stack.enter_context(installation(folder, **env)))
        os.environ |= made.site.env | {"DJANGO_SETTINGS_MODULE": "jangseo.settings"}
        django.setup()
        import_module("jangseo.celery")
        stack.callback(connections.close_all)
        call_command("migrate", verbosity=0)
        stack.callback(made.stop)
        made.start("web")
        made.start("worker")
        yield made

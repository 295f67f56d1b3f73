"""A real installation in its own processes, for tests and benchmarks."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import psycopg

from jangseo import broker

ROOT = Path(__file__).resolve().parent.parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, what="the condition", timeout=120):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


@contextmanager
def scratch_database(server_url):
    """The address of a new PostgreSQL database, which is dropped afterwards."""
    name = f"jangseo_{uuid.uuid4().hex[:12]}"
    maintenance = urlsplit(server_url)._replace(path="/postgres").geturl()
    with psycopg.connect(maintenance, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
    try:
        yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
    finally:
        with psycopg.connect(maintenance, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def scratch_broker():
    """The address of a new broker, which is stopped afterwards."""
    with tempfile.TemporaryDirectory(prefix="jangseo-") as folder:
        path = Path(folder, "broker")
        with subprocess.Popen(broker.command(path)) as process:
            try:
                wait_until(path.exists, "the broker")
                yield broker.url(path)
            finally:
                process.terminate()


class Installation:
    """A data folder, and the commands run on it. SQLite and the embedded broker by default."""

    def __init__(self, folder, command=(sys.executable, str(ROOT / "manage.py")), **env):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.command = list(command)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.folder / "processes.log"
        ours = ("JANGSEO_", "DJANGO_", "DATABASE_URL", "REDIS_URL")
        self.env = {key: value for key, value in os.environ.items() if not key.startswith(ours)}
        self.env |= {
            "JANGSEO_DATA": str(self.folder),
            "JANGSEO_URL": self.url,
            "JANGSEO_BROKER_PREFIX": f"{uuid.uuid4().hex}:",
            "JANGSEO_REQUESTS_PER_MINUTE": "0",
            "LC_ALL": "C.UTF-8",
            **env,
        }
        search = [str(ROOT / "tests" / "strict"), self.env.get("PYTHONPATH")]
        self.env["PYTHONPATH"] = os.pathsep.join(filter(None, search))

    def run(self, *args, check=True):
        done = subprocess.run(
            [*self.command, *map(str, args)], env=self.env, cwd=self.folder, capture_output=True
        )
        assert not check or done.returncode == 0, done.stderr.decode()
        return done

    def python(self, code):
        """Run code with Django set up, and return what it prints."""
        return self.run("shell", "--no-imports", "--command", code).stdout.decode().strip()

    def start(self, *args):
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [*self.command, *map(str, args)],
                env=self.env,
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )

    def answers(self, path="/healthz"):
        try:
            return httpx.get(self.url + path, trust_env=False).is_success
        except httpx.TransportError:
            return False

    @contextmanager
    def serve(self, *args):
        process = self.start("serve", "--port", self.port, *args)
        try:
            wait_until(lambda: process.poll() is not None or self.answers(), "serve", 300)
            assert process.poll() is None, self.log.read_text()
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)

    @property
    def sign_ins(self):
        """The demo's passwords, by username."""
        return json.loads((self.folder / "demo-sign-ins.json").read_text())


@contextmanager
def installation(folder, **env):
    """An installation of the size under test: large if DATABASE_URL and REDIS_URL are set."""
    if redis_url := os.environ.get("REDIS_URL"):
        env = {"REDIS_URL": redis_url, **env}
    if server_url := os.environ.get("DATABASE_URL"):
        with scratch_database(server_url) as database_url:
            yield Installation(folder, DATABASE_URL=database_url, **env)
    else:
        yield Installation(folder, **env)

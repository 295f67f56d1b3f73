"""An installation with a broker, a disk and a database of its own, and the ways to break them."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

import django
import redis
from django.db import connection

from jangseo import broker
from tests.installation import Installation, free_port, wait_until

LEASE_SECONDS = 3
_DISK_FULL = re.compile(b"disk is full|No space left")


def postgresql_program(name: str) -> str | None:
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return shutil.which(name) or (str(debian[-1]) if debian else None)


def fill(ballast: Path) -> None:
    """Let the file take all the room that its disk has left, as fast as can be."""
    with suppress(OSError), ballast.open("ab", buffering=0) as file:
        if spare := max(shutil.disk_usage(ballast).free - 2**24, 0):
            os.posix_fallocate(file.fileno(), file.tell(), spare)
        while True:
            file.write(bytes(2**20))


class Rig(ExitStack):
    def __init__(self, folder: Path, *, postgresql: bool) -> None:
        super().__init__()
        self._folder, self._postgresql = folder, postgresql
        self._socket = folder / "broker"
        self._cluster = folder / "postgresql"

    def __enter__(self) -> Self:
        with ExitStack() as on_failure:
            on_failure.push(self)
            self._start()
            on_failure.pop_all()
        return self

    def _start(self) -> None:
        data = self._folder / "data"
        data.mkdir()
        env = {
            "REDIS_URL": broker.url(self._socket),
            "JANGSEO_JOB_LEASE": str(LEASE_SECONDS),
        }
        if self._postgresql:
            env["DATABASE_URL"] = self._start_cluster()
        else:
            subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1g", "none", data], check=True)
            self.callback(subprocess.run, ["umount", "--lazy", data])
        self.site = Installation(data, **env)
        self.site.log = self._folder / "processes.log"  # not on the disk that gets filled
        self.push(self._show_log_on_failure)
        self._start_broker()
        self.callback(lambda: self._broker.kill())
        self._start_serving()
        self.callback(self._stop_serving)
        # This process is one more client of the same installation.
        os.environ.pop("DATABASE_URL", None)
        os.environ |= self.site.env | {"DJANGO_SETTINGS_MODULE": "jangseo.settings"}
        django.setup()

    def faults(self) -> dict[str, Callable[[], None]]:
        return {
            "workers and scheduler killed": lambda: self._kill(" worker ", " scheduler"),
            "web server killed, broker emptied": self._kill_web_and_empty_broker,
            "broker killed": self._kill_broker,
        } | (
            {"database restarted": self._restart_cluster}
            if self._postgresql
            else {"disk filled": self._fill_disk}
        )

    def wait_until_healthy(self) -> None:
        wait_until(self.site.answers, "the installation to be whole again")

    def _kill(self, *words: str) -> None:
        pid = self._serve.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        commands = {int(c): Path(f"/proc/{c}/cmdline").read_text() for c in children}
        victims = [
            child
            for child, command in commands.items()
            if any(word in command.replace("\0", " ") for word in words)
        ]
        assert victims, commands
        for victim in victims:
            os.killpg(victim, signal.SIGKILL)

    def _kill_web_and_empty_broker(self) -> None:
        self._kill(" web ")
        with redis.Redis(unix_socket_path=str(self._socket)) as broker:
            for _ in range(20):
                broker.flushall()
                time.sleep(0.05)

    def _kill_broker(self) -> None:
        self._broker.kill()
        self._broker.wait()
        time.sleep(1)
        self._start_broker()

    def _fill_disk(self) -> None:
        ballast, logged = self.site.folder / "ballast", self.site.log.stat().st_size

        def a_write_has_failed() -> bool:
            if _DISK_FULL.search(self.site.log.read_bytes(), logged):
                return True
            # SQLite goes on in its log's old space, and needs room in order to give that up.
            if not ballast.exists() or (self.site.folder / "jangseo.sqlite3-wal").stat().st_size:
                ballast.unlink(missing_ok=True)
                with connection.cursor() as cursor:
                    cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                fill(ballast)
                time.sleep(1)
            return False

        wait_until(a_write_has_failed, "a write to fail")
        ballast.unlink()

    def _start_broker(self) -> None:
        self._socket.unlink(missing_ok=True)
        self._broker = subprocess.Popen(broker.command(self._socket))
        wait_until(self._socket.exists, "the broker")

    def _start_serving(self) -> None:
        self._serve = self.site.start("serve", "--port", self.site.port)
        wait_until(lambda: self._serve.poll() is not None or self.site.answers(), "serve", 300)
        assert self._serve.poll() is None, "serve did not start"

    def _stop_serving(self) -> None:
        self._serve.terminate()
        self._serve.wait()

    def _start_cluster(self) -> str:
        self._folder.chmod(0o711)
        self._cluster.mkdir()
        if os.geteuid() == 0:
            shutil.chown(self._cluster, "postgres")
        options = ["--auth=trust", "--username=jangseo", "--encoding=UTF8", "--no-locale"]
        self._run_as_owner("initdb", "--no-sync", *options)
        port = free_port()
        with (self._cluster / "postgresql.conf").open("a") as settings:
            settings.write(f"listen_addresses='127.0.0.1'\nport={port}\n")
            settings.write("unix_socket_directories=''\n")
        self._run_as_owner("pg_ctl", "start", f"--log={self._cluster}/log")
        self.callback(self._run_as_owner, "pg_ctl", "stop", "--mode=immediate")
        return f"postgres://jangseo@127.0.0.1:{port}/postgres"

    def _restart_cluster(self) -> None:
        """As after a crash: no checkpoint, and recovery from the write-ahead log."""
        self._run_as_owner("pg_ctl", "restart", "--mode=immediate", f"--log={self._cluster}/log")

    def _run_as_owner(self, name: str, *arguments: str) -> None:
        subprocess.run(
            [postgresql_program(name) or name, f"--pgdata={self._cluster}", *arguments],
            user="postgres" if os.geteuid() == 0 else None,  # it refuses to run as root
            cwd=self._cluster,
            stdout=subprocess.DEVNULL,
            check=True,
        )

    def _show_log_on_failure(self, error_type: type | None, *_details: object) -> None:
        if error_type and self.site.log.exists():
            sys.stderr.write(self.site.log.read_text()[-5000:])

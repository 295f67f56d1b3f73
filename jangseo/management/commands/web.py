import os
import tempfile
from argparse import SUPPRESS, ArgumentParser
from contextlib import nullcontext, suppress
from typing import Any

from django import db
from django.core.management.base import BaseCommand, CommandError
from django.utils import translation
from granian import Granian
from granian.constants import Interfaces
from granian.log import LogLevels

from consortium.core import commands, hold
from consortium.core.problems import Refused
from consortium.core.wording import say
from jangseo import occupancy, ports


class Command(BaseCommand):
    help = "Run the web server alone."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--processes", type=int, default=1)
        parser.add_argument("--threads", type=int, default=8, help="in each process")
        # By `serve`, which has claimed the port.
        parser.add_argument("--supervised", action="store_true", help=SUPPRESS)

    def handle(
        self, *args: Any, host: str, port: int, processes: int, threads: int, **options: Any
    ) -> None:
        try:
            claim = nullcontext() if options["supervised"] else ports.claimed(host, port)
            with claim, occupancy.serving():
                _check_restores()
                self._serve(host, port, processes, threads)
        except Refused as refusal:
            with translation.override(commands.terminal_language()):
                raise CommandError(say(refusal), returncode=commands.REFUSED) from refusal

    def _serve(self, host: str, port: int, processes: int, threads: int) -> None:
        server = Granian(
            "jangseo.wsgi:application",
            interface=Interfaces.WSGI,
            address=host,
            port=port,
            workers=processes,
            blocking_threads=threads,
            respawn_failed_workers=True,
            workers_kill_timeout=3,
            websockets=False,
            log_level=LogLevels.error,
        )
        # The processes keep their request figures in mapped files, which a full disk would fault.
        memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
        with tempfile.TemporaryDirectory(prefix="jangseo-metrics-", dir=memory) as folder:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder  # read when the client is imported
            server.serve()


def _check_restores() -> None:
    with suppress(db.Error):  # the server starts without its database, and `/readyz` says so
        hold.refuse_if_unfinished()
    # The server's processes are forked from this one, and must not share its connections.
    db.connections.close_all()
    if close_pool := getattr(db.connection, "close_pool", None):
        close_pool()

import os
import tempfile
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand
from granian import Granian
from granian.constants import Interfaces
from granian.log import LogLevels


class Command(BaseCommand):
    help = "Run the web server alone."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--processes", type=int, default=1)
        parser.add_argument("--threads", type=int, default=8, help="in each process")

    def handle(
        self, *args: Any, host: str, port: int, processes: int, threads: int, **options: Any
    ) -> None:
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

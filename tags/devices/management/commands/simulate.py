from argparse import ArgumentParser, Namespace
from typing import Any

from django.core.management.base import BaseCommand

from tags.simulators import cli


class Command(BaseCommand):
    help = "Run a simulated printer-encoder or desk encoder."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        cli.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        raise SystemExit(cli.run(Namespace(**options)))

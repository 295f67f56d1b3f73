from argparse import ArgumentParser
from typing import Any

from consortium.core import commands
from consortium.core.wording import say
from jangseo import archive, occupancy
from jangseo.hold import services
from jangseo.management.commands.hold import describe


class Command(commands.Command):
    help = "Restore an archive into this installation, on SQLite or PostgreSQL."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file")
        parser.add_argument("--replace", action="store_true", help="overwrite what is here")

    def handle(self, *args: Any, file: str, replace: bool, **options: Any) -> None:
        with self.open_input(file) as opened, occupancy.restoring():
            archive.restore(opened, lambda message: self.tell(say(message)), replace=replace)
        self.tell("\n".join(describe(services.report(actor=self.actor))))

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from consortium.core import commands
from consortium.core.wording import say
from jangseo import archive


class Command(commands.Command):
    help = "Write one archive of the database and the files. The installation may be running."
    needs_database = False  # an installation is backed up before its upgrade, too

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        archive.back_up(Path(file), lambda message: self.tell(say(message)))

from argparse import ArgumentParser
from typing import Any

from consortium.core import commands
from consortium.core.wording import say
from consortium.models import Library
from consortium.services import libraries, succession


class Command(commands.Command):
    help = "Merge a library into another, or close it. Run it again to finish one that stopped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("library")
        fate = parser.add_mutually_exclusive_group(required=True)
        fate.add_argument("--into", metavar="LIB", help="the successor")
        fate.add_argument("--close", action="store_true", help="nobody takes its books")
        parser.add_argument("--dry-run", action="store_true", help="change nothing")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")

    def handle(self, *args: Any, library: str, into: str | None, **options: Any) -> None:
        ending = Library.objects.by_code(library)
        successor = None if into is None else Library.objects.by_code(into)
        lines = succession.consequences(libraries.as_ended(ending, successor, actor=self.actor))
        if not options["dry_run"]:
            succession.run_now([libraries.end_library(ending, successor, actor=self.actor)])
        if options["json"]:
            self.write_json({line.code: line.number for line in lines})
        else:
            for line in lines:
                self.stdout.write(f"{say(line.text)}: {line.number}")

from argparse import ArgumentParser
from typing import Any

from catalog.services import reindexing
from consortium.core import commands, jobs
from consortium.core.problems import Message, Refused
from consortium.core.wording import say
from consortium.models import Library


class Command(commands.Command):
    help = "Derive what is shown and searched from the stored records again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--library", help="only this library's records")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **given: Any) -> None:
        library = Library.objects.by_code(given["library"]) if given["library"] else None
        totals = jobs.run_now(reindexing.start(library, actor=self.actor)).result
        if given["json"]:
            self.write_json(totals)
        else:
            self.stdout.write(
                say(Message("Records: %(records)s. Corrected: %(changed)s.", **totals))
            )
        if totals["unreadable"]:
            raise Refused(
                "Records that cannot be read: %(count)s. `check_data` names them.",
                count=totals["unreadable"],
            )

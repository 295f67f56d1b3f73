from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from catalog.accesspoints import services
from consortium.core import commands
from consortium.core.problems import Refused
from consortium.core.wording import say


class Command(commands.Command):
    help = "Import MARC authority records, MADS or a spreadsheet into the access-point centre."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file")
        parser.add_argument(
            "--source", default="", help="whose numbers the file has, if not this centre's"
        )
        parser.add_argument("--json", action="store_true", help="print the report as JSON")

    def handle(self, *args: Any, **options: Any) -> None:
        with self.open_input(options["file"]) as file:
            report = services.import_file(file, actor=self.actor, source=options["source"])
        refused = [
            {"row": each["row"], "reason": say(each["reason"])} for each in report["refused"]
        ]
        if options["json"]:
            self.write_json({**report, "refused": refused})
        else:
            summary = _("%(created)s created, %(updated)s updated, %(unchanged)s unchanged")
            self.stdout.write(summary % report)
            for each in refused:
                self.tell(f"{each['row']}: {each['reason']}")
        if refused:
            raise Refused("Records refused: %(count)s", count=len(refused))

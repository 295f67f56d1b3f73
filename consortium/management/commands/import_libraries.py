from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from consortium.core import commands
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.services import succession
from consortium.services.library_import import import_libraries


class Command(commands.Command):
    help = "Import a CSV, Excel or JSON list of libraries."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file")
        parser.add_argument("--encoding", default="", help="detected if not given")
        parser.add_argument("--dry-run", action="store_true", help="change nothing")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")

    def handle(self, *args: Any, file: str, encoding: str, dry_run: bool, **options: Any) -> None:
        try:
            with self.open_input(file) as opened:
                plan = import_libraries(
                    opened, actor=self.actor, encoding=encoding, dry_run=dry_run
                )
        except Refused as refusal:
            if options["json"]:
                nothing = dict.fromkeys(["created", "updated", "unchanged"], 0)
                self.write_json(nothing | {"refused": [{"row": 0, "reason": say(refusal)}]})
            raise
        summary = plan.summary()
        for note in [*summary.pop("warnings"), *summary["refused"]]:
            self.tell(_("Row %(row)s: %(reason)s") % note)
        if options["json"]:
            self.write_json(summary)
        else:
            self.stdout.write(say(plan.outcome))
        if not dry_run:
            succession.run_now(entry.library for entry in (*plan.created, *plan.updated))
        if plan.refused:
            raise CommandError(_("Some rows were refused."), returncode=commands.REFUSED)

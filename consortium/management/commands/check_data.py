from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from consortium.core import commands, invariants
from consortium.core.problems import Message
from consortium.core.wording import say
from consortium.models import Library
from consortium.services.data_check import find_problems


class Command(commands.Command):
    help = "Check that copies, index, titles, labels, loans and identifiers agree."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--library", help="only this library, with its branches")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        library = Library.objects.by_code(options["library"]) if options["library"] else None
        problems = [
            {"code": code, "library": owner, "object": thing, "message": say(message)}
            for code, owner, thing, message, _url in find_problems(library)
        ]
        if options["json"]:
            self.write_json({"problems": problems})
        else:
            for problem in problems:
                self.stdout.write("\t".join(value or "-" for value in problem.values()))
        for caveat in invariants.caveats(library):
            self.tell(say(caveat))
        if problems:
            found = Message("Problems found in the data: %(count)s", count=len(problems))
            raise CommandError(say(found), returncode=commands.REFUSED)
        self.tell(say(Message("No problems were found.")))

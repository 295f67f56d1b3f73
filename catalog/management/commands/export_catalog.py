from argparse import ArgumentParser
from typing import Any

from catalog import marc
from catalog.services import exports
from consortium.core import commands
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import Library


class Command(commands.Command):
    help = "Write a library's records to standard output, in the order they were imported."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--library", required=True, help="its ISIL or Korean library code")
        parser.add_argument("--format", default="marc", choices=list(marc.FORMATS))
        parser.add_argument(
            "--encoding", default="", help="marc keeps each record's own by default"
        )

    def handle(self, *args: Any, **given: Any) -> None:
        records = exports.records_of(Library.objects.by_code(given["library"]))
        writer = exports.Writer(records, self.actor, lambda loss: self.tell(say(loss)))
        self.write_bytes(writer.write(given["format"], given["encoding"]))
        if writer.left_out:
            raise Refused("Records left out: %(count)s.", count=writer.left_out)

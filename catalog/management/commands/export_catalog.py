from argparse import ArgumentParser
from typing import Any

from catalog import marc
from catalog.services import exports
from consortium.core import commands
from consortium.core.problems import Message, Refused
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
        library = Library.objects.by_code(given["library"])
        records = exports.records_of(library)
        writer = exports.Writer(
            records, self.actor, lambda loss: self.tell(say(loss)), library=library
        )
        self.write_bytes(writer.write(given["format"], given["encoding"]))
        if writer.loss_count:
            total = Message(
                "Things that the format could not hold: %(count)s.", count=writer.loss_count
            )
            self.tell(say(total))
        if writer.left_out:
            raise Refused("Records left out: %(count)s.", count=writer.left_out)

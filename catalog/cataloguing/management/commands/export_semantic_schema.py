from argparse import ArgumentParser
from typing import Any

from catalog.cataloguing.semantic.schema import schema
from consortium.core import commands


class Command(commands.Command):
    help = "Write the XSD of the semantic XML form, with this installation's local fields."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--bare", action="store_true", help="leave out the annotations")

    def handle(self, *args: Any, bare: bool, **options: Any) -> None:
        self.write_bytes([schema(annotated=not bare)])

import json
from typing import Any

from django.core.management.base import CommandParser

from consortium.core import commands
from consortium.core.problems import Refused
from tags.iso28560 import WRITABLE
from tags.profiles.services.single_tags import encode_json


class Command(commands.Command):
    help = "Encode one tag from its data elements, under no profile, and print it as JSON."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--encoding", required=True, choices=[str(e) for e in WRITABLE])
        parser.add_argument("--memory", type=int, metavar="BYTES", help="the chip's user memory")
        parser.add_argument("elements", metavar="ELEMENTS_JSON", help='such as {"1": "EM0001"}')

    def handle(self, *, encoding: str, memory: int | None, elements: str, **options: Any) -> None:
        try:
            document = json.loads(elements)
        except (ValueError, RecursionError) as error:
            raise Refused("The elements are not valid JSON: %(why)s", why=str(error)) from None
        self.write_json(encode_json(document, encoding, memory))

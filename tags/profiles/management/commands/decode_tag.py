from typing import Any

from django.core.management.base import CommandError, CommandParser

from consortium.core import commands
from tags.iso28560 import Encoding
from tags.profiles.services.single_tags import decode_hex


class Command(commands.Command):
    help = "Read a tag's user memory, and print its format and data elements as JSON."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("hex", metavar="HEX", nargs="*", help="user memory")
        parser.add_argument("--uii", metavar="HEX", help="a UHF tag's UII, or its whole bank")
        parser.add_argument("--encoding", choices=[str(e) for e in Encoding])

    def handle(self, *, hex: list[str], uii: str | None, encoding: str | None, **_: Any) -> None:
        if not hex and not uii:
            raise CommandError("Give HEX, --uii, or both.", returncode=commands.WRONG_CALL)
        self.write_json(decode_hex(" ".join(hex), uii, encoding))

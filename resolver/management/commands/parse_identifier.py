from argparse import ArgumentParser
from typing import Any

from consortium.core.commands import Command as BaseCommand
from resolver.schemes.pasted import parse_identifier


class Command(BaseCommand):
    help = "Print, as JSON, what a DOI, handle, URN or ISBN is. Nothing is looked up."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("text", help="the identifier, as typed or pasted")

    def handle(self, *args: Any, text: str, **options: Any) -> None:
        self.write_json(parse_identifier(text).to_json())

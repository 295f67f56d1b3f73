from argparse import ArgumentParser
from typing import Any

from consortium.core.commands import Command as BaseCommand
from consortium.core.problems import Refused
from tags.management.commands.encode_batch import add_file_arguments, file_format
from tags.models import Batch
from tags.services import downloads


class Command(BaseCommand):
    help = "Write the labels of a batch that still need a tag to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", type=int)
        add_file_arguments(parser)

    def handle(self, *args: Any, number: int, dpi: int, **options: Any) -> None:
        format = file_format(options)
        batch = Batch.objects.filter(pk=number).first()
        if batch is None:
            raise Refused("There is no batch %(number)s.", number=number)
        file = downloads.download(batch, format, downloads.Options(dpi=dpi), actor=self.actor)
        self.write_bytes(file.chunks)

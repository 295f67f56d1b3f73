from argparse import ArgumentParser
from typing import Any

from consortium.core import commands
from consortium.core.sheets import write_csv
from consortium.models import Library
from consortium.services import library_columns


class Command(commands.Command):
    help = "Print the register of libraries as CSV, which import_libraries reads."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--excel", action="store_true", help="so that Excel keeps 0001 as it is"
        )

    def handle(self, *args: Any, excel: bool, **options: Any) -> None:
        rows = library_columns.export_rows(Library.objects.all())
        self.write_csv(write_csv(library_columns.HEADERS, rows, excel=excel), excel=excel)

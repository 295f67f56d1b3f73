from argparse import ArgumentParser
from typing import Any

from catalog.accesspoints import services
from catalog.accesspoints.formats import EXPORT_FORMATS
from catalog.accesspoints.models import AccessPoint
from consortium.core import commands


class Command(commands.Command):
    help = "Write the access-point centre's records to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=EXPORT_FORMATS, default="mads")
        parser.add_argument("--excel", action="store_true", help="CSV whose zeros Excel keeps")

    def handle(self, *args: Any, **options: Any) -> None:
        excel = options["excel"]
        format = "csv" if excel else options["format"]
        self.write_csv(services.export(AccessPoint.objects.all(), format, excel=excel), excel=excel)

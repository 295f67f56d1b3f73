from argparse import ArgumentParser
from typing import Any

from catalog.accesspoints import services
from catalog.accesspoints.formats import EXPORT_FORMATS
from catalog.accesspoints.models import AccessPoint
from consortium.management import base


class Command(base.Command):
    help = "Write the access-point centre's records to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=EXPORT_FORMATS, default="mads")

    def handle(self, *args: Any, **options: Any) -> None:
        self.write_bytes(services.export(AccessPoint.objects.all(), options["format"]))

from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from consortium.core import commands
from jangseo.hold import services
from jangseo.hold.api import HoldSerializer


class Command(commands.Command):
    help = "Show what waits and what is in doubt after a restore, or release the hold."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--release", action="store_true", help="let waiting work go on")
        parser.add_argument("--margin", type=int, metavar="N", help="skip at least N numbers")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, release: bool, margin: int | None, **options: Any) -> None:
        if margin is not None:
            services.raise_margin(margin, actor=self.actor)
        if release:
            services.release(actor=self.actor)
        report = services.report(actor=self.actor)
        if options["json"]:
            self.write_json(HoldSerializer(report).data)
        else:
            self.stdout.write("\n".join(describe(report)))


def describe(report: services.Report) -> list[str]:
    held = _("This installation is on hold. `jangseo hold --release` releases it.")
    short = " " + _("Less than the margin, to keep the width.")
    sections = {
        _("Waiting for the release"): [f"{each.label}: {each.count:,}" for each in report.waiting],
        _("Waiting for a person"): [f"{each.label}: {each.count:,}" for each in report.in_doubt],
        _("Skipped numbers"): [
            f"{each.label}: {each.last_known:,} → {each.skipped_to:,}{short * each.is_short}"
            for each in report.skips
        ],
    }
    lines = [held if report.held else _("This installation is not on hold.")]
    for heading, rows in sections.items():
        if rows:
            lines += [heading, *(f"  {row}" for row in rows)]
    return lines

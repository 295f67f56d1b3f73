from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from catalog.models import Copy
from consortium.core.commands import REFUSED, WRONG_CALL
from consortium.core.commands import Command as BaseCommand
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import Library
from tags.iso28560 import WRITABLE
from tags.labels.models import LabelTemplate
from tags.labels.rendering.design import PRINTER_DPIS
from tags.models import Batch
from tags.profiles.models import Chip
from tags.profiles.services import current_versions
from tags.services import batches, downloads, lost_batches
from tags.services.downloads import Format


class Command(BaseCommand):
    help = "Encode a library's untagged copies, and write their tags to standard output."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--library", required=True, metavar="LIB")
        parser.add_argument("--profile", required=True, action="extend", nargs="+", metavar="SLUG")
        parser.add_argument("--chip", metavar="SLUG")
        parser.add_argument("--encoding", choices=[encoding.value for encoding in WRITABLE])
        add_file_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        format = file_format(options)
        library = Library.objects.by_code(options["library"])
        profiles = current_versions(options["profile"])
        chip = _chip(options["chip"]) if options["chip"] else None
        copies = batches.untagged(Copy.objects.of_library(library))
        if not copies.exists():
            self.tell(_("%(library)s has no untagged copies.") % {"library": library})
            return
        printed = format is Format.ZPL
        batch = batches.create_batch(
            library=library,
            copies=copies,
            profiles=profiles,
            chip=chip,
            encoding=options["encoding"],
            template=LabelTemplate.objects.default() if printed else None,
            skip_problems=True,
            actor=self.actor,
        )
        try:
            batch = batches.run_in_foreground(batch)
            self._report(batch)
            file = downloads.download(
                batch, format, downloads.Options(dpi=options["dpi"]), actor=self.actor
            )
        except (Refused, KeyboardInterrupt):
            # No label has left, so the copies stay free for the next call.
            batches.cancel_batch(batch, actor=self.actor)
            raise
        self.write_bytes(file.chunks)
        if refused := batch.problems.count():
            text = _("Copies that were not tagged: %(count)s") % {"count": refused}
            raise CommandError(text, returncode=REFUSED)

    def _report(self, batch: Batch) -> None:
        if warning := lost_batches.warning_for(batch):
            self.tell(say(warning))
        for problem in batch.problems.iterator():
            self.tell(f"{problem.barcode}: {say(problem.reason)}")
        count = batch.labels.count()
        if not count:
            raise Refused("None of the copies can be tagged.")
        self.tell(_("Batch %(number)s: %(count)s labels") % {"number": batch.pk, "count": count})


def add_file_arguments(parser: ArgumentParser) -> None:
    formats = [Format.JSONL.value, Format.CSV.value, Format.ZPL.value]
    parser.add_argument("--format", choices=formats, default=Format.JSONL.value)
    parser.add_argument("--excel", action="store_true", help="CSV in which Excel keeps zeros")
    parser.add_argument("--dpi", type=int, choices=PRINTER_DPIS, default=203, help="for ZPL")


def file_format(options: dict[str, Any]) -> Format:
    if options["excel"] and options["format"] != Format.CSV:
        raise CommandError(_("--excel goes with --format csv."), returncode=WRONG_CALL)
    return Format.EXCEL_CSV if options["excel"] else Format(options["format"])


def _chip(slug: str) -> Chip:
    if chip := Chip.objects.filter(slug=slug).first():
        return chip
    known = ", ".join(Chip.objects.values_list("slug", flat=True))
    raise Refused("There is no chip %(slug)s. These exist: %(known)s.", slug=slug, known=known)

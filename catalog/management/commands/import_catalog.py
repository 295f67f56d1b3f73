import shutil
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from catalog import marc, services
from catalog.importing.columns import LABELS
from catalog.importing.homes import Reach
from catalog.importing.items import Issue, Options
from catalog.importing.loader import Loader
from catalog.importing.sources import open_source, read_again
from catalog.importing.statuses import MEANINGS
from catalog.models import ImportIssue
from catalog.services import layouts
from consortium.core import commands
from consortium.core.problems import Message, Refused
from consortium.core.wording import say
from consortium.models import Library


class Command(commands.Command):
    help = "Import a MARC file, or a table of copies or titles, into a library's catalog."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file")
        parser.add_argument("--library", required=True, help="its ISIL or Korean library code")
        parser.add_argument(
            "--also",
            action="append",
            default=[],
            metavar="LIB",
            help="another library whose rows the file has; any other library's are refused",
        )
        parser.add_argument("--encoding", default="", help="if it is not to be detected")
        parser.add_argument("--dialect", default="", choices=[d.value for d in marc.Dialect])
        parser.add_argument(
            "--column",
            action="append",
            default=[],
            metavar="KEY=HEADER",
            help=f"the header of a table's column; the keys are {', '.join(LABELS)}",
        )
        parser.add_argument(
            "--status",
            action="append",
            default=[],
            metavar="WORD=MEANING",
            help=f"what a status word means: {', '.join(MEANINGS)}",
        )
        parser.add_argument(
            "--list-statuses", action="store_true", help="show the file's status words too"
        )
        parser.add_argument(
            "--forget", action="store_true", help="drop the choices remembered for such files"
        )
        parser.add_argument("--already-tagged", action="store_true", help="the copies have tags")
        parser.add_argument(
            "--withdraw-missing", action="store_true", help="withdraw copies that the file lacks"
        )
        parser.add_argument("--keep-on-loan", action="store_true", help="but none that is on loan")
        parser.add_argument("--replace-edits", action="store_true", help="overwrite hand edits")
        parser.add_argument(
            "--keep-statuses", action="store_true", help="keep statuses that were set by hand"
        )
        parser.add_argument("--dry-run", action="store_true", help="report, but store nothing")
        parser.add_argument("--json", action="store_true", help="print the result as JSON")

    def handle(self, *args: Any, **given: Any) -> None:
        mapping = dict(column.partition("=")[::2] for column in given["column"])
        if unknown := mapping.keys() - LABELS.keys():
            raise CommandError(f"--column: no key {min(unknown)}", returncode=commands.WRONG_CALL)
        words = dict(choice.rpartition("=")[::2] for choice in given["status"])
        if "" in words or set(words.values()) - set(MEANINGS):
            wanted = f"--status: give WORD=MEANING, with one of {', '.join(MEANINGS)}"
            raise CommandError(wanted, returncode=commands.WRONG_CALL)
        names = ["encoding", "dialect", "already_tagged", "withdraw_missing"]
        names += ["keep_on_loan", "replace_edits", "keep_statuses"]
        options = {
            "mapping": mapping,
            "status_words": words,
            **{name: given[name] for name in names},
        }
        library = Library.objects.by_code(given["library"])
        self._also = [Library.objects.by_code(code) for code in given["also"]]
        totals: Mapping[str, int]
        with self._seekable(given["file"]) as file:
            try:
                chosen, remarks = self._recall(library, file, Options(**options), given)
                if given["dry_run"]:
                    totals, issues = self._check(library, file, chosen)
                else:
                    totals, issues = self._import(library, file, given["file"], options)
            except Refused as refusal:
                if given["json"]:
                    self.write_json(_result({}, [Issue(None, refusal.message)]))
                raise
        listed = {"status_words": self._status_words} if given["list_statuses"] else {}
        self._show(_result(totals, remarks + issues) | listed, as_json=given["json"])

    def _recall(
        self, library: Library, file: IO[bytes], options: Options, given: Mapping[str, Any]
    ) -> tuple[Options, list[Issue]]:
        """The options with the library's remembered choices, and a warning if those add any."""
        chosen, recalled = layouts.recall(library, file, options)
        if given["forget"] and not given["dry_run"]:
            layouts.forget(library, recalled.get("layout"), actor=self.actor)
        if given["forget"] or chosen == options:
            return options, []
        return chosen, [Issue(None, layouts.remark(recalled), refused=False)]

    @contextmanager
    def _seekable(self, path: str) -> Iterator[IO[bytes]]:
        with self.open_input(path) as file, TemporaryFile() as spooled:
            if not file.seekable():  # a pipe
                shutil.copyfileobj(file, spooled)
            yield file if file.seekable() else spooled

    def _check(
        self, library: Library, file: IO[bytes], options: Options
    ) -> tuple[Mapping[str, int], list[Issue]]:
        issues: list[Issue] = []
        reach = Reach(library, [other.pk for other in self._also], bool(self._also))

        def load(taker: Library) -> Loader:
            loader = Loader(
                taker,
                options,
                lambda step: issues.extend(step.issues),
                reach=reach,
                reread=lambda: read_again(file, options),
            )
            loader.load(open_source(file, options))
            self._status_words += loader.status_words.listed()
            return loader

        self._status_words: list[dict[str, Any]] = []
        lead = load(library)
        parts = map(load, Library.objects.filter(pk__in=lead.share.others))
        return sum((part.totals for part in parts), lead.totals), issues

    def _import(
        self, library: Library, file: IO[bytes], path: str, options: dict[str, Any]
    ) -> tuple[Mapping[str, int], list[Issue]]:
        done = services.import_file(
            library,
            file,
            name=Path(path).name,
            actor=self.actor,
            by_hand=True,
            also=self._also,
            **options,
        )
        sources = [done, *done.parts.all()]
        self._status_words = [w for s in sources for w in s.preview.get("status_words", [])]
        issues = ImportIssue.objects.filter(source__in=sources).order_by("pk")
        stored = issues.values_list("row", "reason", "refused", "offset")
        return sum((Counter(source.totals) for source in sources), Counter[str]()), [
            Issue(row, Message.from_json(reason), refused, offset=offset)
            for row, reason, refused, offset in stored
        ]

    def _show(self, result: dict[str, Any], *, as_json: bool) -> None:
        if as_json:
            self.write_json(result)
        else:
            for issue in (*result["warnings"], *result["refused"]):
                self.tell(f"{issue['row']}: {issue['reason']}" if issue["row"] else issue["reason"])
            self.stdout.write(_("%(records)s records and %(items)s copies.") % result)
            for each in result.get("status_words", ()):
                self.stdout.write(f"{each['word']}\t{each['count']}\t{each['meaning'] or '?'}")
            if "returned" in result:
                self.stdout.write(f"{_('Copies returned to stock')}: {result['returned']}")
        if result["refused"]:
            raise Refused("Rows or records refused: %(count)s.", count=len(result["refused"]))


def _result(totals: Mapping[str, int], issues: list[Issue]) -> dict[str, Any]:
    result: dict[str, Any] = {name: totals.get(name, 0) for name in ("records", "items")}
    result |= {"refused": [], "warnings": []}
    for issue in issues:
        entry = {"row": issue.row, "reason": say(issue.reason)}
        place = {} if issue.offset is None else {"offset": issue.offset}
        result["refused" if issue.refused else "warnings"].append(entry | place)
    if totals.get("copies_withdrawn"):
        result["withdrawn"] = totals["copies_withdrawn"]
    if totals.get("copies_returned"):
        result["returned"] = totals["copies_returned"]
    return result

"""The base of commands that scripts rely on."""

import codecs
import json
import locale
import os
import sys
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from django.core.management.base import BaseCommand, CommandError
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import translation

from consortium.core import hold, jobs
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say

REFUSED = 1
WRONG_CALL = 2


def terminal_language() -> str:
    """Korean where the system's locale is Korean, else English."""
    name = os.environ.get("LC_ALL") or os.environ.get("LANG") or locale.getlocale()[0] or ""
    return "ko" if name.lower().startswith("ko") else "en"


class Command(BaseCommand):
    """Works in the foreground, in the terminal's language. A `Refused` exits with status 1."""

    requires_system_checks = []
    needs_database = True
    actor = Actor.system("command line")

    def execute(self, *args: Any, **options: Any) -> Any:
        with translation.override(terminal_language()), jobs.foreground():
            try:
                if self.needs_database and has_pending_migrations():
                    raise Refused("The data folder is not up to date. Run `migrate` first.")
                if self.needs_database:
                    hold.refuse_if_unfinished()
                return super().execute(*args, **options)
            except Refused as refusal:
                raise CommandError(say(refusal), returncode=REFUSED) from refusal
            except BrokenPipeError:  # the reader, such as `head`, has seen enough
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                return None

    def open_input(self, path: str) -> BinaryIO:
        try:
            return Path(path).open("rb")
        except OSError as error:
            raise CommandError(f"{path}: {error.strerror}", returncode=WRONG_CALL) from error

    def write_json(self, value: object) -> None:
        self.stdout.write(json.dumps(value, ensure_ascii=False))

    def write_bytes(self, chunks: Iterable[bytes]) -> None:
        self.stdout.flush()
        self.stdout.buffer.writelines(chunks)
        self.stdout.buffer.flush()

    def write_csv(self, chunks: Iterable[bytes], *, excel: bool = False) -> None:
        """Scripts get it without the byte-order mark, which only `excel` wants."""
        chunks = iter(chunks)
        first = next(chunks, b"")
        self.write_bytes(chain([first if excel else first.removeprefix(codecs.BOM_UTF8)], chunks))

    def tell(self, text: str) -> None:
        """Progress and messages go to standard error."""
        self.stderr.write(text, style_func=str)


def has_pending_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))

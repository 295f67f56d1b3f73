"""The `jangseo` command."""

import gc
import io
import os
import sys


def main() -> None:
    # At Python's default of 700, start-up, migrations and imports spend much of their time
    # looking for cycles among objects that are all still in use.
    gc.set_threshold(30_000)

    # Output is UTF-8 everywhere: a Korean Windows console would otherwise write CP949 to pipes.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    if sys.argv[1:2] == ["agent"]:
        # The agent runs on a library's PC, with no data folder, database or broker.
        from tags.agent.cli import main as run_agent

        sys.exit(run_agent(sys.argv[2:]))

    from django.core import management

    from jangseo.translations import compile_catalogs

    os.environ["DJANGO_SETTINGS_MODULE"] = os.environ.get("JANGSEO_SETTINGS", "jangseo.settings")
    compile_catalogs()
    name = sys.argv[1] if sys.argv[1:] else "help"
    try:
        management.execute_from_command_line()
    except SystemExit:
        if name not in {"help", "version", *management.get_commands()} and name[:1] != "-":
            sys.exit(2)  # an unknown command is a wrong call
        raise

"""Describe what a checkout offers to programs, as JSON. From this repository's root:

    python -m tests.release.interface CHECKOUT > tests/release/interface-COMMIT.json

With `--as-in SNAPSHOT`, the snapshot's URLs and names are looked up instead of listing the
checkout's own, so that whatever an alias or a base class now serves is found.
"""

import argparse
import json
import os
import sys
import tempfile
import warnings
from pathlib import Path

import django

from tests.release import commands, configuration, modules, openapi, routes


def describe(root, old):
    return {
        # First, before importing every module registers what a worker would never find.
        "celery tasks": configuration.celery_tasks(),
        "job kinds": configuration.job_kinds(old.get("job kinds")),
        "periodic work": configuration.periodic_work(old.get("periodic work")),
        "settings": configuration.setting_names(),
        "paths in settings": configuration.paths_in_settings(old.get("paths in settings")),
        "environment variables": configuration.environment_variables(root),
        "template libraries": configuration.template_libraries(),
        "commands": commands.describe(),
        "routes": routes.describe(old.get("routes")),
        "api": openapi.describe(),
        "modules": modules.describe(root, old.get("modules")),
    }


def _to_json(value, depth=0):
    """One fact a line."""
    if not value or depth == 3 or not isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, sort_keys=True)
    if isinstance(value, dict):
        lines = [f"{json.dumps(key)}: {_to_json(value[key], depth + 1)}" for key in sorted(value)]
        brackets = "{}"
    else:
        lines, brackets = [json.dumps(item) for item in value], "[]"
    margin = "\n" + " " * depth
    return brackets[0] + ",".join(f"{margin} {line}" for line in lines) + margin + brackets[1]


def _start(root, data):
    """Start the checkout's Jangseo on its own settings, whatever this shell has set."""
    for name in list(os.environ):
        if name.startswith("JANGSEO_") or name in {"DATABASE_URL", "REDIS_URL", "EMAIL_URL"}:
            del os.environ[name]
    os.environ["DJANGO_SETTINGS_MODULE"] = "jangseo.settings"
    os.environ["JANGSEO_DATA"] = data
    os.environ["JANGSEO_URL"] = "https://jangseo.example.org"  # some settings exist only with TLS
    sys.path.insert(0, str(root))
    django.setup()
    if not Path(sys.modules["jangseo"].__file__).is_relative_to(root):
        sys.exit(f"{root} is not a checkout of Jangseo.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--as-in", type=Path, metavar="SNAPSHOT")
    options = parser.parse_args()
    root = options.checkout.resolve()
    old = json.loads(options.as_in.read_bytes()) if options.as_in else {}
    warnings.simplefilter("ignore", DeprecationWarning)  # old paths warn, and are meant here
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as data:
        _start(root, data)
        sys.stdout.buffer.write(f"{_to_json(describe(root, old))}\n".encode())


if __name__ == "__main__":
    main()

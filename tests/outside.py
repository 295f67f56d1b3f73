"""What tests borrow from outside the project: shared sample files, programs and servers."""

import os
import shutil
from pathlib import Path
from typing import NoReturn

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def shared_path(name):
    """A sample file or folder beside the checkout. It is `missing` where it is absent."""
    path = SHARED / name
    if not path.exists():
        missing(f"../shared/{name}")
    return path


def missing(what) -> NoReturn:
    """Skip for want of a sample, browser, program or server. In CI, `no_skips` fails it."""
    pytest.skip(f"{what} is missing", allow_module_level=True)


def program(*names):
    """The path of the first of these programs that is installed."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    for name in names:
        if path := shutil.which(name, path=search):
            return path
    missing(names[0])

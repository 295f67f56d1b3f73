"""What tests borrow from outside the project: shared sample files, programs and servers."""

import os
import shutil
from pathlib import Path
from typing import NoReturn

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def shared_path(name):
    """A sample file or folder beside the checkout. Skips the test where it is absent."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent", allow_module_level=True)
    return path


def missing(what) -> NoReturn:
    """Skip for want of a browser, program or server. CI installs them all, so there it fails."""
    if os.environ.get("JANGSEO_TEST_NO_SKIPS"):
        pytest.fail(f"{what} is missing, and this run allows no such skip", pytrace=False)
    pytest.skip(f"{what} is missing", allow_module_level=True)


def program(*names):
    """The path of the first of these programs that is installed."""
    search = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    for name in names:
        if path := shutil.which(name, path=search):
            return path
    missing(names[0])

import os
import subprocess
import sys

import pytest

from tests.outside import ROOT

IN_TESTS = """
import pytest
from tests.outside import shared_path

def test_sample():
    shared_path("absent.mrc")

def test_import():
    pytest.importorskip("absent")

@pytest.mark.skipif(True, reason="another platform")
def test_mark():
    pass

@pytest.mark.xfail
def test_known_fault():
    raise ValueError
"""
IN_MODULE = "from tests.outside import shared_path; shared_path('absent.xsd')"


@pytest.mark.parametrize(
    ("no_skips", "status", "summary"),
    [("", 0, "4 skipped, 1 xfailed"), ("1", 1, "3 failed, 2 errors")],
)
def test_a_skip_gives_its_reason_and_fails_in_ci(no_skips, status, summary, tmp_path):
    (tmp_path / "test_a.py").write_text(IN_TESTS)
    (tmp_path / "test_b.py").write_text(IN_MODULE)
    options = ["-ra", "-p", "tests.no_skips", "--continue-on-collection-errors"]
    settings = {"JANGSEO_TEST_NO_SKIPS": no_skips, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options],
        cwd=tmp_path,
        env=os.environ | settings | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, summary in done.stdout) == (status, True), done.stdout
    assert "../shared/absent.mrc is missing" in done.stdout
    assert "../shared/absent.xsd is missing" in done.stdout

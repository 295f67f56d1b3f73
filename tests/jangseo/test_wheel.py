import os
import shutil
import subprocess
import sys
import zipfile

import httpx

from tests.installation import Installation, wait_until
from tests.outside import ROOT


def test_the_installed_command_serves_the_demo_outside_the_checkout(tmp_path):
    source, site_packages = tmp_path / "source", tmp_path / "site-packages"
    # As in a fresh clone: the build has to compile the translations itself.
    leave_out = shutil.ignore_patterns(".*", "*.mo", "__pycache__", "jangseo-data", "tests")
    shutil.copytree(ROOT, source, ignore=leave_out)
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site_packages)
    shutil.rmtree(source)
    entry_points = next(site_packages.glob("*.dist-info/entry_points.txt")).read_text()
    assert "jangseo = jangseo.cli:main" in entry_points

    search = os.pathsep.join([str(site_packages), os.environ.get("PYTHONPATH", "")])
    site = Installation(tmp_path / "data", [sys.executable, "-m", "jangseo"], PYTHONPATH=search)
    with site.serve("--demo"), httpx.Client(base_url=site.url, trust_env=False) as client:
        wait_until(lambda: site.sign_ins["manager"] in site.log.read_text(), "the sign-ins")
        assert "본문으로 건너뛰기" in client.get("/login/").text
        assert client.get("/static/consortium/portal.js").is_success
        assert client.get("/api/docs/").is_success

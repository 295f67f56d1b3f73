"""A real archive, restored over an installation that has moved on."""

import json

import pytest

from consortium.core.problems import Refused
from jangseo import occupancy
from tags.simulators import Roll
from tags.simulators.cli import SIMULATORS
from tests.installation import installation, wait_until
from tests.outside import ROOT

pytestmark = pytest.mark.real_processes

START = """
from tags.devices.models import Device
from tags.devices.services import equipment, runs
from tests.factories import SYSTEM, make_library
from tests.resolver.factories import make_prefix
from tests.tags.factories import make_batch
make_prefix(nbn_namespace="urn:nbn:kr:test")
library = make_library("111003")
equipment.allow_networks("127.0.0.1", actor=SYSTEM)
device = Device(library=library, name="printer", driver="zebra-hf", address={address!r})
runs.start_run(make_batch(library, 5), equipment.save_device(device, actor=SYSTEM), actor=SYSTEM)
"""
WORK = """
import json, threading
from consortium.models import Library
from resolver.models import Prefix
from tags.devices.services import direct
from tests.catalog.factories import make_copy
from tests.resolver.factories import make_object
from tests.tags.factories import make_batch
direct.drive(1, threading.Event())
issued = make_object(Prefix.objects.get())
batch = make_batch(Library.objects.get(), [make_copy(Library.objects.get(), "LATER")])
print(json.dumps([issued.name, issued.urn, batch.pk, batch.labels.get().pk]))
"""
CRASH = """
import os
from jangseo.archive import reading
reading.call_command = lambda *args, **options: os._exit(0)
reading.restore(open({archive!r}, "rb"), print)
"""


def test_a_backup_made_during_a_run_doubles_no_chip_and_no_number(tmp_path):
    archive = tmp_path / "backup.zip"
    with (
        SIMULATORS["zebra-hf"](Roll()) as printer,
        installation(tmp_path / "data", PYTHONPATH=str(ROOT)) as site,
    ):
        site.run("migrate")
        site.python(START.format(address=printer.address))
        site.run("backup", archive)
        lost = json.loads(site.python(WORK))
        assert len(printer.chips) == 5

        site.run("restore", archive, "--replace")
        anew = json.loads(site.python(WORK))
        assert len(printer.chips) == 5
        assert not [number for number in anew if number in lost]

        report = json.loads(site.run("hold", "--release", "--json").stdout)
        doubts = {item["code"]: item["count"] for item in report["in_doubt"]}
        assert (report["held"], doubts) == (
            False,
            {"labels": 5, "print_runs": 1, "unchecked_libraries": 1},
        )
        batches = next(skip for skip in report["skips"] if skip["name"] == "tags_batch")
        assert batches["last_known"] == lost[2]  # from the database that was replaced


def test_a_restore_that_dies_before_migrating_is_held_and_is_finished_later(tmp_path):
    archive = ROOT / "tests/stored/version-1/backup.zip"
    with installation(tmp_path) as site:
        site.python(CRASH.format(archive=str(archive)))
        assert site.python("from consortium.core import hold; print(hold.is_held())") == "True"
        assert b"`migrate`" in site.run("hold", "--release", check=False).stderr
        assert b"`migrate`" in site.run("web", "--port", site.port, check=False).stderr
        site.run("migrate")
        report = json.loads(site.run("hold", "--json").stdout)
        assert report["held"]
        assert "labels" in {item["code"] for item in report["in_doubt"]}


def test_a_restore_is_refused_beside_a_web_server(tmp_path):
    archive = ROOT / "tests/stored/version-1/backup.zip"
    with installation(tmp_path) as site:
        server = site.start("web", "--port", site.port)
        try:
            wait_until(lambda: site.answers("/static/tags/tags.css"), "the web server", 40)
            refused = site.run("restore", archive, "--replace", check=False)
        finally:
            server.terminate()
            server.wait(60)
        assert (refused.returncode, b"web server" in refused.stderr) == (1, True)


def test_servers_share_a_folder_that_a_restore_needs_for_itself(settings, tmp_path):
    settings.DATA_DIR = tmp_path
    refused = pytest.raises(Refused, match="web server")
    with occupancy.serving(), occupancy.serving(), refused, occupancy.restoring():
        pass
    with occupancy.restoring(), pytest.raises(Refused, match="restored"), occupancy.serving():
        pass

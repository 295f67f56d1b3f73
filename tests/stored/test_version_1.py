"""Every row that 04f71dc stored means the same today, upgraded in place or restored."""

import json
import lzma
import zipfile
from pathlib import Path

import psycopg
import pytest

from tests.installation import installation
from tests.outside import ROOT
from tests.stored import by_restore, since_version_1

SET = Path(__file__).parent / "version-1"
NOT_IN_BACKUPS = {"sessions.Session", "consortium.Pulse"}

pytestmark = pytest.mark.real_processes


def unpacked(name):
    return lzma.decompress((SET / name).read_bytes())


@pytest.fixture
def then():
    return json.loads(unpacked("expected.json.xz"))


def upgrade_in_place(site):
    with zipfile.ZipFile(SET / "folder.zip") as folder:
        folder.extractall(site.folder)
    if url := site.env.get("DATABASE_URL"):
        (site.folder / "jangseo.sqlite3").unlink()
        with psycopg.connect(url) as connection:
            connection.execute(unpacked("postgresql.sql.xz"))
    site.run("migrate")


@pytest.fixture(scope="module", params=["in place", "backup"])
def today(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    secrets, file = json.loads(unpacked("expected.json.xz"))["secrets"], folder / "found.json"
    with installation(folder / "data", PYTHONPATH=str(ROOT)) as site:
        if request.param == "backup":
            site.run("restore", SET / "backup.zip")
        else:
            upgrade_in_place(site)
        site.python(f"from tests.stored.reading import write; write({str(file)!r}, {secrets!r})")
    # The PostgreSQL dump was taken from the restored backup.
    from_backup = request.param == "backup" or "DATABASE_URL" in site.env
    return json.loads(file.read_text()) | {
        "from backup": from_backup,
        "restored": request.param == "backup",
    }


def differences(expected, found, may_gain_rows=since_version_1.MAY_GAIN_ROWS):
    for model, rows in expected.items():
        kept = found.get(model, {})
        if model not in may_gain_rows:
            yield from (f"{model} {pk} is new" for pk in kept.keys() - rows.keys())
        yield from (f"{model} {pk} is gone" for pk in rows.keys() - kept.keys())
        for pk in rows.keys() & kept.keys():
            for field, value in rows[pk].items():
                if field not in kept[pk]:
                    yield f"{model} {pk}: {field} is gone"
                elif kept[pk][field] != value:
                    yield f"{model} {pk}: {field} was {value!r}, is {kept[pk][field]!r}"


def test_no_table_of_the_set_is_empty(then):
    assert len(then["rows"]) == 91  # 82 of Jangseo's, and those of Django and axes
    assert [model for model, rows in then["rows"].items() if not rows] == []


def test_every_row_means_what_it_meant(then, today):
    expected = then["rows"]
    since_version_1.restate(expected)
    if today["from backup"]:
        expected |= {model: {} for model in NOT_IN_BACKUPS}
    may_gain_rows = since_version_1.MAY_GAIN_ROWS
    if today["restored"]:
        by_restore.restate(expected)
        may_gain_rows = may_gain_rows | by_restore.GAINS_ROWS
    since_version_1.expect_jobs(expected, today["rows"])
    found = sorted(differences(expected, today["rows"], may_gain_rows))
    assert not found, "\n".join([f"{len(found)} differences", *found[:40]])


def test_the_comparison_notices_each_kind_of_loss():
    expected = {"a.A": {"1": {"x": 1, "y": None}, "2": {"x": 2}}, "a.B": {"1": {}}}
    found = {"a.A": {"1": {"x": 9, "added": 0}, "3": {}}, "a.Added": {"1": {}}}
    assert sorted(differences(expected, found)) == [
        "a.A 1: x was 1, is 9",
        "a.A 1: y is gone",
        "a.A 2 is gone",
        "a.A 3 is new",
        "a.B 1 is gone",
    ]


def test_stored_secrets_still_admit_their_holders(today):
    assert today["admitted"] == {
        "password": True,
        "wrong password": False,
        "session": not today["from backup"],
        "token": True,
        "revoked token": False,
        "agent": True,
        "partner": True,
        "wrong partner": False,
    }


def test_searches_find_as_much_and_pages_open(then, today):
    assert then["hits"]
    assert all(then["hits"].values())
    assert (today["hits"], today["broken pages"]) == (then["hits"], [])
    assert today["hits after the jobs"] == then["hits"]


def test_work_that_was_under_way_is_finished(today):
    assert today["queued jobs"] == {
        "catalog.export": "done",
        "tags.check": "done",
        "catalog.reindex": "done",
    }
    assert today["catalog problems"] == []
    assert today["label in the printer"] == "verified"


def test_a_copy_that_a_full_export_withdrew_can_come_back(today):
    copies = today["rows"]["catalog.Copy"].values()
    marked = {copy["barcode"] for copy in copies if copy["withdrawn_as_missing"]}
    assert "LEFT-OUT-OF-EXPORT" in marked
    assert "WITHDRAWN-BY-MEMBER" not in marked

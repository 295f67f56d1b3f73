from datetime import timedelta

import pytest

from catalog.accesspoints.services.records import next_number
from consortium.core import hold, restoring
from consortium.core.problems import Refused
from consortium.models import AuditEvent, ChangeEvent
from jangseo.hold import numbers, services
from resolver.models import Counter
from tags.models import Batch
from tests.factories import SYSTEM
from tests.resolver.factories import make_object, make_prefix
from tests.restoring import restore_here
from tests.tags.factories import make_batch

BANNER = "was restored from a backup, and reaches no device"


def serial(prefix):
    return make_object(prefix).name.rpartition("/")[2]


def test_pages_say_so_until_an_administrator_releases(library, admin, staff, desk, client_for):
    make_batch(library, 2)
    assert BANNER not in client_for(desk).get("/").text
    restore_here()
    assert BANNER in client_for(desk).get("/").text
    assert "printed since the backup</a>: 2" in client_for(staff).get("/hold/").text
    assert client_for(staff).post("/hold/release/").status_code == 403
    assert hold.is_held()

    client_for(admin).post("/hold/release/")
    assert BANNER not in client_for(desk).get("/").text
    assert AuditEvent.objects.filter(action__template="Released the hold").get().actor_name == str(
        admin
    )
    assert ChangeEvent.objects.filter(code="installation.restored").count() == 1


def test_the_api_shows_raises_and_releases(admin, api_for):
    api = api_for(admin)
    assert api.post("/api/v1/hold/release/").status_code == 400
    restore_here()
    restore_here()  # a backup of a held installation, restored in its turn
    assert api.get("/api/v1/hold/").json()["held"]
    assert api.post("/api/v1/hold/margin/", {"margin": 5}).status_code == 400
    raised = api.post("/api/v1/hold/margin/", {"margin": 500_000}).json()
    assert {skip["skipped_to"] - skip["last_known"] for skip in raised["skips"]} == {500_000}
    assert not api.post("/api/v1/hold/release/").json()["held"]
    assert api.post("/api/v1/hold/release/").status_code == 400


def test_every_series_skips_the_margin_and_more_for_an_older_backup(library):
    prefix = make_prefix(nbn_namespace="urn:nbn:kr:test")
    before = make_batch(library, 1)
    restore_here(age=timedelta(seconds=60))
    issued, batch = make_object(prefix), make_batch(library, 1)
    assert issued.name.endswith("/100601")
    assert "-00100601" in issued.urn
    assert batch.pk > before.pk + 100_600
    assert batch.labels.get().pk > 10_060_000
    assert next_number() == 100_601


def test_the_replaced_database_counts_also_for_a_prefix_that_the_backup_lacks(db):
    known = make_prefix("10.1111")
    restore_here(replaced={"counter:10.1111": 3_000_000, "counter:10.2222": 40})
    assert (serial(known), serial(make_prefix("10.2222"))) == ("3100001", "41")


def test_a_narrow_pattern_keeps_its_width_until_the_margin_is_raised(db):
    prefix = make_prefix(pattern="{counter:4}")
    restore_here()
    assert 1250 <= int(serial(prefix)) <= 2500
    assert [skip.label for skip in services.report(actor=SYSTEM).skips if skip.is_short] == [
        "10.5555"
    ]
    for _twice in range(2):
        services.raise_margin(200_000, actor=SYSTEM)
    assert Counter.of("10.5555").value == 200_001
    with pytest.raises(Refused, match="between 200,000 and"):
        services.raise_margin(199_999, actor=SYSTEM)


def test_a_shortened_skip_still_changes_with_the_time():
    assert len({numbers.within_width(wanted, 7, 4) for wanted in range(100_000, 101_000)}) == 1000
    assert numbers.within_width(100_000, 9_999, 4) > 0


def test_ids_stay_skipped_when_a_migration_has_lost_the_sequence(db):
    restore_here()
    skipped = restoring.primary_keys(Batch)
    skipped.advance(1)
    numbers.keep_skips()
    assert restoring.primary_keys(Batch).last == skipped.last >= 100_000

import json

import pytest
from django.core.management import CommandError, call_command
from django.core.management.sql import emit_post_migrate_signal

from catalog.indexing.query import Field, Term
from catalog.models import Record, RecordIsbn, SearchEntry
from catalog.search import index
from catalog.services import reindexing, save_record
from catalog.storage import staleness
from consortium.core import jobs
from consortium.models import Job
from tests.catalog.factories import make_entry, make_record
from tests.factories import SYSTEM, make_library, run_jobs
from tests.invariants import problems

pytestmark = pytest.mark.django_db


@pytest.fixture
def old():
    """Three records as other rules left them."""
    library = make_library("111901")
    made = [make_record(library, f"책 {n}", names=["홍길동"], isbn="9788937425813") for n in "123"]
    Record.objects.update(author="지은이", author_key="지은이", derived_by=None)
    SearchEntry.objects.update(tokens="0")
    RecordIsbn.objects.all().delete()
    return made


def upgrade():
    emit_post_migrate_signal(0, False, "default")


def authors():
    return list(Record.objects.values_list("author", flat=True))


def test_an_upgrade_brings_records_up_to_date_and_moves_none(old):
    kept = Record.objects.values_list("pk", "version", "group", "identity", "fingerprint", "data")
    before = list(kept)
    upgrade()
    upgrade()
    run_jobs()
    assert Job.objects.get().result == {"records": 3, "changed": 3, "unreadable": 0}
    assert (authors(), list(kept.all()), problems()) == (["홍길동"] * 3, before, [])
    assert index.count(Term(Field.AUTHOR, "홍길동")) == 3
    upgrade()
    assert Job.objects.count() == 1


def test_the_check_waits_for_the_job_and_says_so_but_reports_one_that_stopped(old, capsys):
    upgrade()
    call_command("check_data")
    assert "3" in capsys.readouterr().err
    jobs.cancel(Job.objects.get(), actor=SYSTEM)
    assert problems() == [("index.outdated", old[0].library)]


def test_the_job_goes_on_where_it_stopped_and_keeps_an_edit_made_meanwhile(old, monkeypatch):
    derive_again, seen = staleness.derive_again, []

    def meddle(records):
        seen.extend(records)
        if len(seen) == 2:
            jobs.cancel(Job.objects.get(), actor=SYSTEM)
        if records == [old[2]]:
            save_record(old[2].library, make_entry(names=["김철수"]), record=old[2], actor=SYSTEM)
        return derive_again(records)

    monkeypatch.setattr(reindexing, "_AT_ONCE", 1)
    monkeypatch.setattr(staleness, "derive_again", meddle)
    upgrade()
    run_jobs()
    assert authors() == ["홍길동", "지은이", "지은이"]
    jobs.retry(Job.objects.get(), actor=SYSTEM)
    run_jobs()
    assert (authors(), seen.count(old[0])) == (["홍길동", "홍길동", "김철수"], 1)


def test_the_command_mends_findings_and_counts_what_it_cannot_read(capsys):
    library, other = make_library("111901"), make_library("111902")
    stale, lost, broken, foreign = map(make_record, [library] * 3 + [other], "가나다라")
    Record.objects.filter(pk__in=[stale.pk, foreign.pk]).update(title="딴 책")
    SearchEntry.objects.filter(record=lost).delete()
    Record.objects.filter(pk=broken.pk).update(data=b"rubbish")
    with pytest.raises(CommandError):
        call_command("reindex_catalog", "--library", library.code, "--json")
    assert json.loads(capsys.readouterr().out) == {"records": 3, "changed": 2, "unreadable": 1}
    assert problems() == [("index.stale", broken), ("index.stale", foreign)]

"""Each invariant is proved by planting its fault in a consortium that is otherwise sound."""

import json
from io import StringIO
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from catalog.models import Copy, Record, RecordIsbn, SearchEntry, UnionGroup
from consortium import tasks
from consortium.core import invariants
from ill.models import Loan
from jangseo import demo
from resolver.models import ClassCount, Counter, Identifier, Listing, Registrar
from tags.models import Batch, Label
from tests.catalog.factories import make_copy, make_record
from tests.factories import make_branch, run_jobs
from tests.ill.factories import ask, make_book, take
from tests.invariants import problems
from tests.outside import ROOT
from tests.resolver.factories import make_edition, make_object, make_prefix
from tests.tags.factories import make_batch, print_next


def change(thing, **values):
    type(thing).objects.filter(pk=thing.pk).update(**values)
    return thing


def without(thing, rows):
    rows.delete()
    return thing


def circle(w):
    change(w.name, state="superseded", successor=w.name)
    return w.name


def unqueued(w):
    w.name.prefix.registrars.add(Registrar.objects.create(kind="handle", name="Handle"))
    return w.name


def other_chip(w):
    data = w.printed.image._replace(memory=w.waiting.image.memory).to_json()
    return change(w.printed, data=data)


FAULTS = [
    ("copy.foreign_record", lambda w: change(w.copy, record=w.lent.record)),
    ("copy.foreign_branch", lambda w: change(w.copy, branch=make_branch(w.lent.library))),
    ("copy.foreign_branch", lambda w: change(w.copy, branch=w.lent.library)),
    ("group.empty", lambda w: UnionGroup.objects.create()),
    ("group.mixed", lambda w: change(w.copy.record, group=w.lent.record.group)),
    ("index.missing", lambda w: without(w.copy.record, SearchEntry.objects.all())),
    ("index.stale", lambda w: change(w.copy.record, title="다른 제목")),
    ("index.stale", lambda w: change(w.copy.record, data=b"no record")),
    ("index.stale", lambda w: without(w.lent.record, RecordIsbn.objects.all())),
    ("index.stale", lambda w: SearchEntry.objects.update(tokens="0 r1") and w.copy.record),
    ("label.in_flight", lambda w: change(w.waiting, state="sent")),
    ("label.in_flight", lambda w: w.printed.attempts.update(outcome="") and w.printed),
    ("label.unproven", lambda w: change(w.printed, uid="E004015099999999")),
    ("label.stranded", lambda w: Batch.objects.update(state="cancelled") and w.waiting),
    ("label.foreign_copy", lambda w: change(w.printed, copy=w.lent)),
    ("label.wrong_chip", other_chip),
    ("loan.no_copy", lambda w: change(w.loan, copy=None)),
    ("loan.foreign_copy", lambda w: change(w.loan, copy=w.copy)),
    ("loan.no_history", lambda w: without(w.loan, w.loan.events.all())),
    ("identifier.orphan", lambda w: change(w.name, group=None)),
    ("identifier.successor_circle", circle),
    ("identifier.unlisted", lambda w: without(w.name, Listing.objects.all())),
    ("identifier.class_count", lambda w: change(ClassCount.objects.first(), count=7)),
    ("identifier.not_queued", unqueued),
    ("identifier.counter_behind", lambda w: without(w.name.prefix, Counter.objects.all())),
]


@pytest.fixture
def sound(library, other_library):
    prefix = make_prefix(nbn_namespace="urn:nbn:kr:test")
    make_object(prefix)
    batch = make_batch(library, 2)
    lent = make_book(other_library)
    return SimpleNamespace(
        copy=make_copy(library, title="데미안"),
        printed=print_next(batch),
        waiting=batch.labels.get(state="pending"),
        lent=lent,
        loan=take(ask(library, lent), "ship"),
        name=make_edition(prefix, library, "날개"),
    )


def check_data(*args):
    out = StringIO()
    try:
        call_command("check_data", "--json", *args, stdout=out, stderr=StringIO())
    except CommandError as error:
        return error.returncode, out.getvalue() and json.loads(out.getvalue())
    return 0, json.loads(out.getvalue())


def test_each_planted_fault_is_found(sound):
    assert problems() == []
    missed = []
    for code, plant in FAULTS:
        with transaction.atomic():
            thing = plant(sound)
            if (code, thing) not in problems():
                missed.append(code)
            transaction.set_rollback(True)
    assert missed == []


def test_every_check_is_proved_by_a_test_and_in_the_manual():
    tests = "".join(file.read_text("utf-8") for file in (ROOT / "tests").rglob("test_*.py"))
    manual = (ROOT / "docs" / "data-check.md").read_text("utf-8")
    assert [code for code in invariants.checks() if f'"{code}"' not in tests] == []
    assert [code for code in invariants.checks() if f"`{code}`" not in manual] == []


def test_the_demo_is_sound(db):
    demo.populate()
    assert all(model.objects.exists() for model in (Label, Loan, Identifier))
    assert problems() == []


def test_the_command_names_each_problem_and_changes_nothing(sound, library, other_library):
    assert check_data() == (0, {"problems": []})
    change(sound.copy, record=sound.lent.record)
    with CaptureQueriesContext(connection) as queries:
        found = check_data()
    assert [q["sql"] for q in queries if q["sql"].startswith(("INSERT", "UPDATE", "DELETE"))] == []
    problem = {
        "code": "copy.foreign_record",
        "library": "KR-111003",
        "object": f"catalog.copy:{sound.copy.pk}",
        "message": f"{sound.copy.barcode} belongs to another library's record.",
    }
    assert found == check_data("--library", "111003") == (1, {"problems": [problem]})
    assert check_data("--library", other_library.code) == (0, {"problems": []})
    assert check_data("--library", "KR-111999") == (1, "")


def test_a_check_outside_a_transaction_reads_one_moment(transactional_db, library):
    change(make_record(library), title="다른 제목")
    assert [code for code, _ in problems()] == ["index.stale"]
    assert make_record(library).pk  # and the connection can write again


def test_the_nightly_findings_are_shown_until_they_are_mended(sound, staff, client_for, api_for):
    client, api = client_for(staff), api_for(staff)
    assert "Not checked yet" in client.get(reverse("status")).text
    record = Record.objects.get(copies=sound.copy)
    change(sound.copy, record=sound.lent.record)
    tasks.check_data_nightly()
    run_jobs()
    assert f"{sound.copy.barcode} belongs to another" in client.get(reverse("status")).text
    assert "Problems found in the data: 1" in client.get("/").text
    assert 'jangseo_data_problems{code="copy.foreign_record"} 1' in client.get("/metrics").text

    Copy.objects.filter(pk=sound.copy.pk).update(record=record)
    client.post(reverse("consortium:data-check"))
    assert api.post(reverse("api:data-check")).status_code == 202
    waiting = api.get(reverse("api:data-check")).json()
    assert (waiting["counts"], waiting["job"]["state"]) == ({"copy.foreign_record": 1}, "queued")
    run_jobs()
    assert "No problems were found." in client.get(reverse("status")).text
    assert "Problems found in the data" not in client.get("/").text

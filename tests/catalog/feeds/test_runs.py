from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.utils import timezone

from catalog.feeds.models import Feed, Run
from catalog.feeds.services import arrivals, runs, setup, sharing
from catalog.models import Copy, Freshness, Import
from catalog.services import imports
from consortium.core import jobs, portal
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import Job, Library
from consortium.services.libraries import save_library
from tests.catalog.factories import entry_with_copies, import_content, marc_bytes
from tests.catalog.feeds.factories import (
    listing,
    make_feed,
    on_shelf,
    reasons,
    send,
    state_of,
    status_of,
)
from tests.factories import SYSTEM, run_jobs
from tests.invariants import problems
from tests.restoring import release, restore_here

CITY = "등록번호,자료상태,소장도서관\nA1,대출가능,111003\nB1,대출가능,이웃도서관\n"


@pytest.fixture
def feed(library):
    feed = make_feed(library)
    assert send(feed, listing(), days_ago=5).state == "done"
    return feed


def as_of(library):
    return Freshness.objects.as_of([library.pk]).get(library.pk)


def notices(user):
    return " ".join(notice.text for notice in portal.notices_for(Actor.for_user(user)))


def test_the_same_file_moves_only_the_time_and_undoing_takes_that_back(feed, library):
    before = list(Copy.objects.values())
    again = send(feed, listing(), days_ago=1)
    assert (again.state, as_of(library)) == ("same", again.as_of)
    assert (list(Copy.objects.values()), Import.objects.count()) == (before, 1)
    imports.undo(Import.objects.get(), actor=SYSTEM)
    run_jobs()
    assert as_of(library) is None
    assert "undone before" in reasons(send(feed, listing()))


def test_files_are_taken_one_at_a_time_and_an_older_one_is_not(feed, library):
    sent = [
        send(feed, listing(n), days_ago=ago, work=False) for n, ago in ((21, 4), (23, 1), (22, 2))
    ]
    assert [run.state for run in sent] == ["checking", "queued", "queued"]
    run_jobs()
    assert ([state_of(run) for run in sent], on_shelf(library)) == (["done"] * 3, 23)
    assert (send(feed, listing(word="대출중"), days_ago=3).state, on_shelf(library)) == (
        "outdated",
        23,
    )


def test_an_older_partial_file_adds_only_what_no_newer_one_said(library):
    feed = make_feed(library, is_full=False)
    send(feed, listing(2, "대출중"), days_ago=1)
    assert send(feed, listing(3), days_ago=2).state == "done"
    assert list(Copy.objects.filter(status="available").values_list("barcode")) == [("EM0002",)]


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (listing(10), "10 of 20 copies would be withdrawn"),
        (listing(word="대출중"), "20 copies or records would be added or changed"),
        (listing(21)[:-3], "cut off"),
        (listing(header="등록번호,도서상태"), "Gone: 자료상태. New: 도서상태"),
        (listing() + "EM9,꼬물꼬물\n", "꼬물꼬물"),
        (listing() + ",대출중\n", "no readable barcode"),
        ("", "empty"),
        ("<html><body>Please sign in</body></html>", "empty"),
    ],
)
def test_a_doubtful_file_waits_until_a_good_one_supersedes_it(feed, library, manager, content, why):
    before = list(Copy.objects.values())
    held = send(feed, content, days_ago=2)
    assert (held.state, list(Copy.objects.values())) == ("waiting", before)
    assert why in reasons(held)
    assert "waits for a person" in notices(manager)
    assert problems() == []
    assert send(feed, listing(21)).state == "done"
    assert (state_of(held), Import.objects.filter(state="preview").count()) == ("superseded", 0)
    assert "Feed" not in notices(manager)


@pytest.mark.parametrize("format", ["marc", "marcxml", "json", "mrk"])
def test_a_marc_file_with_a_cut_off_record_waits(library, format):
    entries = [entry_with_copies(f"책 {n}", f"EM000{n}") for n in range(3)]
    feed = make_feed(library)
    assert send(feed, marc_bytes(*entries[:2], format=format)).state == "done"
    assert send(feed, marc_bytes(*entries, format=format)[:-30]).state == "waiting"


def test_a_person_explains_a_word_and_the_feed_remembers(feed, library, cataloguer):
    actor = Actor.for_user(cataloguer)
    held = send(feed, listing() + "EM9,꼬물꼬물\n", days_ago=1)
    options = replace(imports.options_of(held.source), status_words={"꼬물꼬물": "lost"})
    imports.correct(held.source, options, actor=actor)
    run_jobs()
    runs.accept(held, actor=actor)
    run_jobs()
    assert state_of(held) == "done"
    assert send(feed, listing() + "EM9,꼬물꼬물\nEM8,꼬물꼬물\n").state == "done"
    assert Copy.objects.filter(status="lost").count() == 2
    with pytest.raises(Refused, match="does not wait"):
        runs.discard(held, actor=actor)


def test_raising_a_limit_checks_the_waiting_file_again(feed, library):
    held = send(feed, listing(10))
    feed = Feed.objects.get()
    feed.withdrawn_percent = 60
    setup.save(feed, actor=SYSTEM)
    run_jobs()
    assert (state_of(held), on_shelf(library)) == ("done", 10)


def test_a_citys_file_writes_only_where_the_feeds_saver_may(library, other_library, cataloguer):
    actor = Actor.for_user(cataloguer)
    with pytest.raises(PermissionDenied):
        make_feed(library, others=[other_library], actor=actor)
    assert send(make_feed(library, actor=actor), CITY).state == "done"
    assert (on_shelf(library), on_shelf(other_library)) == (1, 0)
    assert "Rows refused in its last file: 1" in notices(cataloguer)
    city = make_feed(library, others=[other_library], library_names={"MB": "141005"})
    assert send(city, CITY + "B2,대출가능,MB\n").state == "done"
    assert (on_shelf(library), on_shelf(other_library)) == (1, 2)
    held = send(city, CITY + "B2,꼬물꼬물,MB\n")
    assert "꼬물꼬물" in reasons(held)
    for deed in (lambda: runs.accept(held, actor=actor), lambda: setup.save(city, actor=actor)):
        with pytest.raises(Refused, match="do not catalogue"):
            deed()


def test_a_silent_feed_is_on_the_home_page(feed, manager, outsider):
    assert "Feed" not in notices(manager)
    Feed.objects.update(silent_days=4)
    assert "Silent" in notices(manager)
    assert "Feed" not in notices(outsider)


def test_a_stopped_import_fails_its_run_until_it_is_retried(feed):
    run = send(feed, listing(21), work=False)
    jobs.run_now(run.job)
    job = Job.objects.get(state="queued")
    jobs.cancel(job, actor=SYSTEM)
    assert (state_of(run), status_of(feed)) == ("failed", "failing")
    jobs.retry(job, actor=SYSTEM)
    run_jobs()
    assert (state_of(run), status_of(feed)) == ("done", "fresh")


def test_files_wait_while_a_restore_holds(feed):
    restore_here()
    run = send(feed, listing(21))
    arrivals.sweep()
    assert state_of(run) == "queued"
    release()
    arrivals.sweep()
    run_jobs()
    assert state_of(run) == "done"


def test_a_merger_stops_the_librarys_feed_and_takes_it_off_the_citys(library, other_library):
    own, city = make_feed(other_library), make_feed(library, others=[other_library])
    held = send(own, listing(word="꼬물꼬물"))
    other_library.status, other_library.successor = Library.Status.MERGED, library
    save_library(other_library, actor=SYSTEM)
    run_jobs()
    assert (status_of(own), state_of(held), city.other_ids) == ("stopped", "discarded", [])
    with pytest.raises(Refused, match="succeeded"):
        send(own, listing())
    assert (send(city, CITY).state, on_shelf(library)) == ("done", 2)
    assert problems() == []
    Feed.objects.filter(pk=own.pk).update(is_paused=False)
    assert problems() == [("succession.feed_left", own)]


def test_old_files_are_tidied_and_their_imports_can_still_be_undone(feed, library):
    source = Import.objects.get()
    runs.tidy()
    assert default_storage.exists(source.file.name)
    Import.objects.update(created_at=timezone.now() - timedelta(days=31))
    runs.tidy()
    assert not default_storage.exists(source.file.name)
    imports.undo(source, actor=SYSTEM)
    run_jobs()
    assert on_shelf(library) == 0


def test_the_invariants_find_their_faults(library, other_library):
    run = send(make_feed(library, others=[other_library]), CITY)
    Run.objects.update(state="importing")
    Import.objects.update(shared_with=[])
    part = Import.objects.get(library=other_library)
    assert problems() == [("feed.run_stuck", run), ("feed.wrote_elsewhere", part)]


def test_a_person_says_once_that_an_unregistered_name_is_the_librarys(library):
    feed, file = make_feed(library), "등록번호,소장도서관\nA1,본관\n"
    held = send(feed, file)
    assert (held.state, "본관" in reasons(held)) == ("waiting", True)
    runs.accept(held, actor=SYSTEM)
    run_jobs()
    assert (send(feed, file + "A2,본관\n").state, on_shelf(library)) == ("done", 2)
    assert "먼곳도서관" in reasons(send(feed, file + "A2,본관\nC1,먼곳도서관\n"))


def test_the_same_file_is_imported_again_once_another_has_spoken(feed, library):
    import_content(library, "등록번호,자료상태\nEM0001,분실\nX1,대출가능\n")
    assert send(feed, listing()).state == "done"
    statuses = dict(Copy.objects.values_list("barcode", "status"))
    assert (statuses["EM0001"], statuses["X1"]) == ("available", "withdrawn")
    assert send(feed, listing()).state == "same"


def test_rows_that_another_librarys_part_refused_are_on_the_home_page(
    library, other_library, manager
):
    file = "등록번호,서명,소장도서관\nA1,토지,111003\nB1,토지,141005\nB1,혼불,141005\n"
    assert send(make_feed(library, others=[other_library]), file).state == "done"
    assert "Rows refused in its last file: 1" in notices(manager)


def test_a_stopped_file_that_is_retried_spares_a_library_that_has_left(library, other_library):
    feed = make_feed(library, others=[other_library])
    jobs.run_now(send(feed, CITY, work=False).job)
    with pytest.raises(Refused, match="under way"):
        sharing.leave(feed, other_library, actor=SYSTEM)
    jobs.cancel(job := Job.objects.get(state="queued"), actor=SYSTEM)
    sharing.leave(feed, other_library, actor=SYSTEM)
    jobs.retry(job, actor=SYSTEM)
    run_jobs()
    assert (on_shelf(library), on_shelf(other_library), problems()) == (1, 0, [])


def test_a_full_file_that_has_lost_a_whole_library_waits_once(library, other_library):
    feed, own = make_feed(library, others=[other_library]), CITY.partition("B1")[0]
    send(feed, CITY)
    held = send(feed, own)
    assert (held.state, "lacks: 이웃도서관." in reasons(held)) == ("waiting", True)
    runs.accept(held, actor=SYSTEM)
    run_jobs()
    assert (send(feed, own + "A2,대출가능,111003\n").state, on_shelf(other_library)) == ("done", 1)

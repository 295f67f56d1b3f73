from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from catalog.models import Copy
from consortium.core import jobs
from consortium.core.access import Actor
from consortium.core.jobs import running
from consortium.core.problems import Refused
from consortium.core.wording import say
from consortium.models import Job, Pulse, Role
from tags.iso28560 import SetInfo, decode
from tags.labels.models import LabelTemplate
from tags.models import Batch, Label
from tags.services import batches
from tags.services.batches import chunks, lifecycle
from tests.catalog.factories import make_copies, make_copy
from tests.factories import SYSTEM, make_branch, make_user, run_jobs
from tests.tags.factories import make_batch, print_next, start_batch, verified_label


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(lifecycle, "CHUNK_SIZE", 2)


def problems(batch):
    return {problem.barcode: say(problem.reason) for problem in batch.problems.all()}


def checked(library, count):
    """A batch whose encoding job is waiting."""
    batch = start_batch(library, count)
    running.execute(batch.job_id)
    return Batch.objects.get(pk=batch.pk)


def before_each_store(monkeypatch, meddle):
    store = chunks._Work._store

    def meddled(work, chunk, result):
        meddle(chunk)
        store(work, chunk, result)

    monkeypatch.setattr(chunks._Work, "_store", meddled)


def test_each_copy_gets_a_tag_that_decodes_to_it(library, small_chunks):
    barcodes = ["0042", "42", "EM10", "EM9", "EM0000123456"]
    batch = make_batch(library, [make_copy(library, barcode) for barcode in barcodes])
    images = [label.image for label in batch.labels.in_order()]
    read = [decode(image.memory).elements for image in images]
    assert [elements[1] for elements in read] == ["42", "EM9", "0042", "EM10", "EM0000123456"]
    assert {elements[3] for elements in read} == {"KR-111003"}
    assert {(image.afi, image.dsfid) for image in images} == {(0x07, 0x06)}
    assert (batch.state, batch.job.done, batch.job.total) == ("encoded", 5, 5)
    assert not batch.chunks.exists()


def test_each_part_gets_its_own_tag(library):
    batch = make_batch(library, [make_copy(library, part_count=2)])
    sets = [decode(label.image.memory).elements[4] for label in batch.labels.in_order()]
    assert sets == [SetInfo(2, 1), SetInfo(2, 2)]


def test_a_part_left_out_is_taken_by_the_next_batch(library):
    copy = make_copy(library, part_count=2)
    first = make_batch(library, [copy])
    print_next(first)
    batches.cancel_batch(first, actor=SYSTEM)
    second = make_batch(library, list(batches.untagged(Copy.objects.all())))
    assert [label.part for label in second.labels.all()] == [2]
    assert not batches.untagged(Copy.objects.all()).exists()


def test_the_check_lists_what_cannot_be_tagged_and_waits(library):
    tagged = make_copy(library, "TAGGED")
    verified_label(tagged)
    copies = [
        tagged,
        make_copy(library, "GOOD"),
        make_copy(library, "GONE", status="withdrawn"),
        make_copy(library, "ELSEWHERE", already_tagged=True),
        make_copy(library, "long-" * 8),
    ]
    batch = make_batch(library, copies, profiles=["kr-1"], chip="icode-slix-l")
    found = problems(batch)
    assert (batch.state, batch.labels.count()) == ("checked", 0)
    assert "bytes" in found.pop("long-" * 8)
    assert found == {
        "TAGGED": f"The copy has a tag already, from batch {tagged.labels.get().batch_id}.",
        "GONE": "The copy is lost or withdrawn.",
        "ELSEWHERE": "The copy is marked as tagged already.",
    }
    for _ in range(2):
        batches.start_encoding(batch, actor=SYSTEM)
        run_jobs()
    assert [label.barcode for label in batch.labels.all()] == ["GOOD"]
    assert batch.problems.count() == 4


def test_the_check_covers_the_printed_barcode(library):
    template = LabelTemplate.objects.create(library=library, name="Old", symbology="codabar")
    batch = make_batch(library, [make_copy(library, "EM1")], template=template)
    assert "Codabar has no character 'E'" in problems(batch)["EM1"]


def test_a_conflict_is_refused_before_any_work(library):
    with pytest.raises(Refused, match="both regional"):
        start_batch(library, profiles=["kr-1", "kr-2"])
    assert not Batch.objects.exists()


def test_a_request_sent_twice_makes_one_batch(library):
    copies = make_copies(library, 2)
    first = make_batch(library, copies, request_key="a")
    assert start_batch(library, copies, request_key="a") == first


def test_two_batches_of_the_same_copies_make_one_set_of_tags(library):
    copies = make_copies(library, 2)
    first, second = checked(library, copies), checked(library, copies)
    run_jobs()
    assert (first.labels.count(), second.labels.count(), second.problems.count()) == (2, 0, 2)


def test_a_copy_taken_while_its_chunk_is_encoded_is_listed(library, monkeypatch):
    copies = make_copies(library, 2)
    batch, rivals = checked(library, copies), [copies[:1]]
    before_each_store(monkeypatch, lambda chunk: rivals and make_batch(library, rivals.pop()))
    run_jobs()
    assert [label.copy for label in batch.labels.all()] == copies[1:]
    assert "under way" in problems(batch)[copies[0].barcode]


def test_a_stopped_job_goes_on_where_it_was(library, small_chunks, monkeypatch):
    batch = checked(library, 5)
    with monkeypatch.context() as patch:
        before_each_store(
            patch, lambda chunk: chunk.first_position == 3 and jobs.cancel(batch.job, actor=SYSTEM)
        )
        run_jobs()
    assert batch.labels.count() == 2
    jobs.retry(batch.job, actor=SYSTEM)
    run_jobs()
    batch.refresh_from_db()
    assert [label.position for label in batch.labels.in_order()] == [1, 2, 3, 4, 5]
    assert (batch.state, Job.objects.get(pk=batch.job_id).done) == ("encoded", 5)


def test_cancelling_midway_frees_every_copy(library, small_chunks, monkeypatch):
    batch = checked(library, 5)
    before_each_store(
        monkeypatch,
        lambda chunk: chunk.first_position == 3 and batches.cancel_batch(batch, actor=SYSTEM),
    )
    run_jobs()
    assert batch.counts() == {"cancelled": 2}
    assert batches.untagged(Copy.objects.all()).count() == 5
    with pytest.raises(Refused, match="cancelled"):
        jobs.retry(batch.job, actor=SYSTEM)


def test_other_workers_help_and_no_chunk_is_stored_twice(library, small_chunks, monkeypatch):
    batch, woken = checked(library, 8), []
    for name in "ab":
        Pulse(name, ["encoding"], timezone.now()).save()
    monkeypatch.setattr(jobs, "wake", lambda task, job_id, queue: woken.append(job_id))
    stores = []

    def overtake(chunk):
        stores.append(chunk.first_position)
        if len(stores) == 1:  # this worker seems dead, so helpers take even its chunk
            batch.chunks.update(taken_at=timezone.now() - timedelta(days=1))
            while woken:
                chunks.help_with(woken.pop())

    before_each_store(monkeypatch, overtake)
    run_jobs()
    assert stores == [1, 1, 3, 5, 7]
    assert batch.counts() == {"pending": 8}
    assert (Job.objects.get(pk=batch.job_id).done, batch.problems.count()) == (8, 0)


def test_replacing_retires_the_old_tags_and_carries_their_data(library):
    tagged, foreign = make_copy(library), make_copy(library, already_tagged=True)
    old = verified_label(tagged)
    batch = make_batch(
        library, [tagged, foreign], replace_reason="Converted", carried={foreign.pk: {15: "kept"}}
    )
    assert Label.objects.get(pk=old.pk).state == "retired"
    assert batch.counts() == {"pending": 2}
    assert batch.labels.get(copy=foreign).image.elements[15] == "kept"


def test_a_batch_takes_only_its_own_librarys_copies(library, other_library, outsider):
    mine, theirs = make_copy(library), make_copy(other_library)
    assert [label.copy for label in make_batch(library, [mine, theirs]).labels.all()] == [mine]
    with pytest.raises(PermissionDenied):
        start_batch(library, actor=Actor.for_user(outsider))


def test_a_branch_tags_its_own_copies_under_its_parents_isil(library):
    branch = make_branch(library)
    actor = Actor.for_user(make_user("branch", branch, Role.CATALOGUER))
    copies = [make_copy(library, branch=branch), make_copy(library)]
    elements = make_batch(branch, copies, actor=actor).labels.get().image.elements
    assert (elements[3], elements[24]) == ("KR-111003", "01")

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction
from django.db.models import ProtectedError

from catalog.models import Copy
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say
from tags.iso28560 import write_loan
from tags.models import Attempt, Label, Outcome, Proof
from tags.profiles.models import ProfileVersion
from tags.services import batches, downloads, ledger
from tests.factories import SYSTEM
from tests.tags.factories import WRITER, make_batch, print_next

UID = "E004015012345678"


@pytest.fixture
def batch(library):
    return make_batch(library)


def states(batch):
    return list(batch.labels.in_order().values_list("state", flat=True))


def test_an_attempt_records_who_wrote_what_where(batch):
    label = print_next(batch, uid=UID.lower())
    (attempt,) = label.attempts.all()
    assert (label.state, label.uid, label.proof) == ("verified", UID, "read_back")
    assert (attempt.device_name, attempt.actor_name, attempt.uid) == ("Test printer", "tester", UID)
    assert attempt.image == label.image
    assert attempt.finished_at >= attempt.started_at
    assert ledger.find_by_uid(UID) == label


def test_labels_are_claimed_in_order_and_once(batch):
    claimed = [ledger.claim_next(batch, WRITER) for _ in range(4)]
    assert [attempt and attempt.label.position for attempt in claimed] == [1, 2, 3, None]
    assert ledger.open_attempts(device_id=1).count() == 3
    with pytest.raises(Refused, match="not waiting"):
        ledger.claim(claimed[0].label, WRITER)


def test_workers_that_claim_at_once_share_no_label(library, transactional_db):
    batch = make_batch(library, 12)

    def drain(_):
        try:
            return [each.label_id for each in iter(lambda: ledger.claim_next(batch, WRITER), None)]
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        claimed = [pk for share in pool.map(drain, range(3)) for pk in share]
    assert sorted(claimed) == sorted(batch.labels.values_list("pk", flat=True))


def test_a_repeated_report_changes_nothing(batch):
    first = ledger.claim_next(batch, WRITER)
    ledger.record_outcome(first.key, Outcome.VOID)
    second = ledger.claim_next(batch, WRITER)
    assert second.label == first.label
    assert ledger.record_outcome(first.key, Outcome.VOID).outcome == "void"
    assert ledger.record_outcome(first.key, Outcome.VERIFIED, uid=UID).outcome == "void"
    assert states(batch) == ["sent", "pending", "pending"]


def test_a_label_given_up_leaves_its_copy_untagged(batch):
    label = print_next(batch, Outcome.VOID, retry=False)
    assert label.state == "void"
    assert list(batches.untagged(Copy.objects.all())) == [label.copy]


def test_a_label_in_doubt_is_never_claimed_again(batch):
    doubtful = print_next(batch, Outcome.UNCERTAIN)
    assert [print_next(batch).position, print_next(batch).position] == [2, 3]
    assert ledger.claim_next(batch, WRITER) is None
    assert not batches.untagged(Copy.objects.all()).exists()
    with pytest.raises(Refused, match="no finished label"):
        batches.reprint(batch, batch.labels.filter(pk=doubtful.pk), "torn", actor=SYSTEM)


@pytest.mark.parametrize(("good", "state"), [(True, "confirmed"), (False, "pending")])
def test_a_person_settles_a_doubt_once_and_never_verifies(batch, good, state):
    label = print_next(batch, Outcome.UNCERTAIN)
    ledger.settle_doubt(label, good=good, actor=SYSTEM)
    assert states(batch)[0] == state
    with pytest.raises(Refused, match="no longer in doubt"):
        ledger.settle_doubt(label, good=not good, actor=SYSTEM)


def test_only_the_owners_cataloguers_settle_a_doubt(batch, outsider, desk):
    label = print_next(batch, Outcome.UNCERTAIN)
    for user in (outsider, desk):
        with pytest.raises(PermissionDenied):
            ledger.settle_doubt(label, good=True, actor=Actor.for_user(user))


def test_late_proof_settles_a_doubt(batch):
    label = print_next(batch, Outcome.UNCERTAIN, uid="")
    key = label.attempts.get().key
    for _ in range(2):
        assert ledger.record_outcome(key, Outcome.VERIFIED, uid=UID).outcome == "verified"
    lines = list(label.attempts.values_list("kind", "outcome"))
    assert lines == [("write", "uncertain"), ("late", "verified")]
    assert states(batch)[0] == "verified"


def test_late_proof_is_only_evidence_once_a_person_has_decided(batch):
    label = print_next(batch, Outcome.UNCERTAIN, uid="")
    key = label.attempts.get().key
    ledger.settle_doubt(label, good=False, actor=SYSTEM)
    print_next(batch, Outcome.UNCERTAIN, uid="")
    ledger.record_outcome(key, Outcome.VERIFIED, uid=UID)
    assert states(batch)[0] == "uncertain"
    assert label.attempts.last().uid == UID


def test_one_chip_cannot_verify_two_labels(batch):
    first, second = print_next(batch, uid=UID), print_next(batch, uid=UID)
    assert (first.state, second.state) == ("verified", "uncertain")
    attempt = second.attempts.get()
    assert first.barcode in say(attempt.detail)
    assert ledger.record_outcome(attempt.key, Outcome.VERIFIED, uid=UID) == attempt


def test_a_chip_overwritten_on_purpose_retires_its_old_label(batch):
    first = print_next(batch, uid=UID)
    print_next(batch, uid=UID, overwrite=True)
    assert states(batch) == ["retired", "verified", "pending"]
    assert "overwritten" in say(first.attempts.last().detail)


def test_a_tid_without_a_serial_identifies_no_chip(batch):
    print_next(batch, uid="E2801105")
    print_next(batch, uid="E2801105")
    print_next(batch, uid="E2801105", proof=Proof.FLAG)
    assert states(batch) == ["verified", "verified", "uncertain"]


def test_a_success_flag_with_a_new_uid_is_weaker_proof(batch):
    assert print_next(batch, proof=Proof.FLAG).proof == "flag"


def test_cancelling_touches_only_waiting_labels(library):
    batch = make_batch(library, 5)
    print_next(batch)
    print_next(batch, Outcome.UNCERTAIN)
    in_flight = ledger.claim_next(batch, WRITER)
    downloads.download(batch, "csv", downloads.Options(first=4, last=4), actor=SYSTEM)
    assert batches.cancel_batch(batch, actor=SYSTEM) == 1
    assert states(batch) == ["verified", "uncertain", "sent", "exported", "cancelled"]
    ledger.record_outcome(in_flight.key, Outcome.NOT_SENT)
    assert states(batch)[2] == "cancelled"
    assert batches.untagged(Copy.objects.all()).count() == 2


def test_a_reprint_needs_a_reason_and_retires_the_old_tag(batch):
    old = [print_next(batch) for _ in range(3)]
    wanted = batch.labels.between(2, 3)
    with pytest.raises(Refused, match="Say why"):
        batches.reprint(batch, wanted, " ", actor=SYSTEM)
    batches.reprint(batch, wanted, "Smudged", actor=SYSTEM)
    assert states(batch) == ["verified", "retired", "pending", "retired", "pending"]
    assert say(old[1].attempts.last().detail) == "Reprinted: Smudged"
    with pytest.raises(Refused, match="no finished label"):
        batches.reprint(batch, wanted, "Smudged", actor=SYSTEM)
    assert print_next(batch).image == old[1].image


def test_a_label_of_a_cancelled_batch_can_be_reprinted(batch):
    label = print_next(batch)
    batches.cancel_batch(batch, actor=SYSTEM)
    batches.reprint(batch, batch.labels.all(), "Peeled off", actor=SYSTEM)
    assert print_next(batch).copy == label.copy
    assert ledger.claim_next(batch, WRITER) is None


def test_retiring_frees_the_copy_and_the_chip(batch):
    label = print_next(batch, uid=UID)
    ledger.retire(label, "Lost", actor=SYSTEM)
    assert list(batches.untagged(Copy.objects.all())) == [label.copy]
    assert print_next(batch, uid=UID).state == "verified"


@pytest.mark.parametrize(("outcome", "borrower"), [("verified", "KR-141005"), ("void", None)])
def test_a_rewrite_changes_the_label_only_if_it_works(batch, outcome, borrower):
    label = print_next(batch, uid=UID)
    attempt = ledger.begin_rewrite(label, write_loan(label.image, borrower="KR-141005"), WRITER)
    ledger.record_outcome(attempt.key, outcome, uid=UID)
    label.refresh_from_db()
    assert (label.state, label.image.elements.get(11)) == ("verified", borrower)
    assert 11 not in label.attempts.first().image.elements


def test_the_database_itself_refuses_to_break_the_rules(batch):
    label, other = print_next(batch), ledger.claim_next(batch, WRITER).label
    others = Label.objects.filter(pk=other.pk)
    breaches = [
        lambda: others.update(copy=label.copy),
        lambda: others.update(state="verified"),
        lambda: others.update(state="verified", proof="flag"),
        lambda: others.update(state="verified", proof="read_back", uid=label.uid),
        lambda: Attempt.objects.create(label=other, kind="write", data={}),
    ]
    for breach in breaches:
        with pytest.raises(IntegrityError), transaction.atomic():
            breach()
    for kept in (ProfileVersion.objects.filter(profile__slug="kr-4"), label.copy, batch):
        with pytest.raises(ProtectedError):
            kept.delete()


@pytest.mark.parametrize("typed", [UID, "e0:04:01:50:12:34:56:78", "78 56 34 12 50 01 04 E0"])
def test_a_uid_is_one_however_it_is_typed(typed):
    assert ledger.parse_uid(typed) == UID

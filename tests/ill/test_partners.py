import base64
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from django.test import Client
from django.utils import timezone

from consortium.core.problems import Refused
from consortium.core.wording import say
from ill import iso18626 as iso
from ill.choices import MESSAGES
from ill.models import Exchange, Loan, Partner, Policy
from ill.services import deadlines, delivery, outbox, requests
from ill.services import desk as service
from tests.factories import SYSTEM, make_library
from tests.ill.factories import PARTNER_SECRET, history, let_pass, make_partner, scan, take, told

THEM = "KR-111302"
Reason, Status, Action = iso.Reason, iso.Status, iso.Action


def post(xml, authorization=f"Bearer {PARTNER_SECRET}", status=200):
    response = Client(enforce_csrf_checks=True).post(
        "/iso18626", xml, "application/xml", headers={"Authorization": authorization}
    )
    assert response.status_code == status
    return iso.read(response.content)


def header(supplier, requester, request_id="R1", **more):
    agencies = {"supplier": iso.Agency(supplier), "requester": iso.Agency(requester)}
    return iso.Header(**agencies, request_id=request_id, timestamp=timezone.now(), **more)


def their_request(**fields):
    fields = {"header": header("KR-111003", THEM), "title": "소년이 온다", **fields}
    return iso.write(iso.Request(**fields))


def they_act(action, **more):
    message = iso.RequesterMessage(header=header("KR-111003", THEM), action=action, **more)
    return post(iso.write(message))


def they_report(loan, status, reason=Reason.STATUS_CHANGE, **more):
    about = header(THEM, "KR-111003", loan.transaction)
    message = iso.SupplierMessage(header=about, reason=reason, status=status, **more)
    assert post(iso.write(message)).fault is None
    return take(loan)


def queued():
    return list(
        Exchange.objects.exclude(state="taken").order_by("pk").values_list("subject", flat=True)
    )


@pytest.fixture
def partner(library):
    return make_partner(THEM)


@pytest.fixture
def lent(partner, copy):
    assert post(their_request()).fault is None
    return Loan.objects.get()


@pytest.fixture
def borrowed(library, partner):
    return requests.request_from_partner(library, partner, actor=SYSTEM, title="Beloved")


def test_a_partner_proves_itself_in_the_header_or_by_http(partner):
    proof = iso.Credentials("them", PARTNER_SECRET)
    assert not post(their_request(header=header("KR-111003", THEM, credentials=proof)), "").fault
    basic = base64.b64encode(f"them:{PARTNER_SECRET}".encode()).decode()
    assert not post(their_request(), f"Basic {basic}").fault
    assert PARTNER_SECRET not in str([*Exchange.objects.values(), *Partner.objects.values()])


@pytest.mark.parametrize("authorization", ["", "Bearer wrong", "Basic ???", "Basic /w=="])
def test_anyone_else_gets_an_error_confirmation(partner, authorization):
    assert post(their_request(), authorization, status=401).fault
    assert not Loan.objects.exists()


def test_a_partner_cannot_speak_for_another_or_after_it_is_switched_off(lent):
    make_partner("KR-111303", "the secret of another partner")
    cancel = iso.RequesterMessage(header=header("KR-111003", THEM), action=Action.CANCEL)
    assert post(iso.write(cancel), "Bearer the secret of another partner").fault
    Partner.objects.update(is_active=False)
    assert post(iso.write(cancel), status=401).fault
    assert take(lent).state == "requested"


def test_a_repeated_message_is_taken_once(lent, copy):
    assert not post(their_request()).fault
    assert "Another request" in post(their_request(title="토지")).fault.value
    assert Loan.objects.get().copy == copy
    Policy(renewals=5).save()
    take(lent, "ship")
    renew = iso.write(iso.RequesterMessage(header=header("KR-111003", THEM), action=Action.RENEW))
    assert [post(renew).fault for _ in range(3)] == [None] * 3
    assert take(lent).renewals == 1
    assert queued() == ["RequestResponse: Loaned", "RenewResponse Y: Loaned"]


def test_nothing_is_kept_of_a_partners_reader(partner):
    patron = b"<patronInfo><surname>Baggins</surname></patronInfo></request>"
    post(their_request().replace(b"</request>", patron))
    assert "Baggins" not in Exchange.objects.get().body


@pytest.mark.parametrize(
    ("taken", "state", "answer"),
    [((), "cancelled", "Y: Cancelled"), (("ship",), "shipped", "N: Loaned")],
)
def test_a_borrower_can_cancel_until_the_book_is_shipped(lent, taken, state, answer):
    take(lent, *taken)
    they_act(Action.CANCEL)
    assert (take(lent).state, queued()[-1]) == (state, f"CancelResponse {answer}")
    assert not lent.called_off


def test_a_borrower_is_told_of_lateness_and_recall_and_can_report_a_loss(lent):
    take(lent, "ship")
    let_pass(days=20)
    deadlines.keep_time_limits()
    take(lent, "recall")
    they_act(Action.RENEW)
    they_act(Action.STATUS_REQUEST)
    assert queued()[1:] == [
        "StatusChange: Overdue",
        "StatusChange: Recalled",
        "RenewResponse N: Recalled",
        "StatusRequestResponse: Recalled",
    ]
    assert they_act(Action.SHIPPED_FORWARD).fault.type == "UnsupportedActionType"
    they_act(Action.LOST)
    assert take(lent).state == "lost"


def test_a_request_for_a_photocopy_is_refused(partner):
    assert not post(their_request(wants_copy=True)).fault
    assert (Loan.objects.get().reason, queued()) == ("PolicyProblem", ["RequestResponse: Unfilled"])


def test_the_desk_chooses_the_book_for_a_request_that_matches_no_record(partner, copy):
    post(their_request(title="Human Acts"))
    with pytest.raises(Refused, match="No copy is set aside"):
        take(Loan.objects.get(), "ship")
    assert take(Loan.objects.get(), "ship", barcode="뜨0000123456").copy == copy


def test_a_partners_book_is_scanned_by_its_own_barcode(borrowed, library, partner):
    they_report(borrowed, Status.LOANED, item_id="3100042", due=datetime(2031, 3, 1, tzinfo=UTC))
    assert told(scan(library, "3100042")) == "To the hold shelf"
    assert take(borrowed, "lend").due_on == date(2031, 3, 1)
    let_pass()
    assert scan(make_library("126001"), "3100042").partner == partner
    assert queued() == ["Request", "Received", "ShippedReturn"]
    assert take(borrowed, "check_in").state == "completed"


def test_a_book_that_arrives_unannounced_is_received_by_its_slip(borrowed, library):
    scan(library, borrowed.number)
    assert history(borrowed) == ["request", "(ship)", "receive"]


def test_a_parcel_that_crosses_our_cancellation_goes_straight_home(borrowed, library, partner):
    assert take(borrowed, "cancel").state == "requested"
    they_report(borrowed, Status.LOANED, item_id="3100042")
    they_report(borrowed, Status.CANCELLED, Reason.CANCEL_RESPONSE, answer=False)
    assert scan(library, "3100042").partner == partner
    assert they_report(borrowed, Status.LOAN_COMPLETED).state == "cancelled"


def test_a_lenders_cancellation_leaves_the_book_with_its_reader(borrowed):
    take(they_report(borrowed, Status.LOANED), "lend")
    assert (they_report(borrowed, Status.CANCELLED).state, borrowed.recalled) == ("on_loan", True)


def test_messages_leave_in_order_and_are_tried_again_until_confirmed(peer, lent):
    Partner.objects.update(url=peer.url, our_account="us", our_secret="our code")
    take(lent, "accept", "ship")
    peer.answers += [(503, b"busy"), (200, b"<html/>")]
    for attempt in (1, 2):
        delivery.deliver(lent.pk)
        delivery.deliver(lent.pk)
        assert (len(peer.received), delivery.due_loans()) == (attempt, [])
        Exchange.objects.filter(state="waiting").update(next_attempt_at=timezone.now())
    assert delivery.due_loans() == [lent.pk]
    delivery.deliver(lent.pk)
    sent = [iso.read(body) for _headers, body in peer.received]
    assert [message.status for message in sent] == ["WillSupply"] * 3 + ["Loaned"]
    assert sent[0] == sent[2]
    assert sent[3].header.credentials == iso.Credentials("us", "our code")
    assert peer.received[0][0]["Content-Type"] == 'application/xml; charset="utf-8"'
    assert Exchange.objects.filter(state="confirmed").count() == 2


def test_a_message_that_never_arrives_fails_visibly_and_can_be_resent(
    peer, borrowed, desk, client_for
):
    Partner.objects.update(url=peer.url, our_secret="code", proof="bearer")
    Exchange.objects.update(attempts=delivery.MAX_ATTEMPTS)
    peer.answers.append((401, b""))
    delivery.deliver(borrowed.pk)
    assert "have not reached a loan partner" in client_for(desk).get("/").text
    assert "security code" in client_for(desk).get("/ill/loans/messages/?troubled=on").text
    outbox.resend(Exchange.objects.get(state="failed"), actor=SYSTEM)
    delivery.deliver(borrowed.pk)
    assert Exchange.objects.get().state == "confirmed"
    assert peer.received[-1][0]["Authorization"] == "Bearer code"


def test_a_private_address_is_not_called_until_it_is_allowed(peer, borrowed):
    Partner.objects.update(url=peer.url)
    Policy().save()
    delivery.deliver(borrowed.pk)
    assert "outside the networks" in say(Exchange.objects.get().problem)
    assert peer.received == []


def test_a_request_that_the_partner_rejects_is_unfilled(peer, borrowed):
    Partner.objects.update(url=peer.url)
    fault = iso.Fault(iso.ErrorType.UNRECOGNISED_VALUE, "who are you")
    error = iso.Confirmation(kind=iso.Kind.REQUEST, header=header("a", "b"))
    peer.answers.append((400, iso.write(replace(error, fault=fault))))
    delivery.deliver(borrowed.pk)
    assert (take(borrowed).state, Exchange.objects.get().state) == ("unfilled", "refused")


def test_a_scan_can_be_undone_only_until_the_partner_is_told(peer, lent, library, copy):
    Partner.objects.update(url=peer.url)
    Policy(partner_networks="127.0.0.1").save()
    mistake = scan(library, copy.barcode)
    delivery.deliver(lent.pk)
    service.undo(mistake, actor=SYSTEM)
    assert (queued(), peer.received) == ([], [])
    meant = scan(library, copy.barcode)
    Exchange.objects.update(next_attempt_at=timezone.now())
    delivery.deliver(lent.pk)
    with pytest.raises(Refused, match="has been told"):
        service.undo(meant, actor=SYSTEM)


def test_a_desk_reads_each_message_in_words():
    assert {*Action, *Status} <= MESSAGES.keys()
    subjects = ["ShippedReturn", "StatusChange: Loaned", "RenewResponse N: Loaned"]
    words = [Exchange(subject=subject).in_words for subject in subjects]
    assert words == ["Sent home", "Shipped", "Renewal refused"]

"""Messages that other ISO 18626 systems wrote, and conversations recorded with one of them."""

import pytest
from django.test import Client

from consortium.models import Library
from ill import iso18626 as iso
from ill.models import Exchange, Loan
from ill.services import delivery, requests
from tests.factories import SYSTEM, make_library
from tests.ill.factories import PARTNER_SECRET, make_book, make_partner, take
from tests.ill.iso18626.samples import FOLDER, SAMPLES, assert_valid, sample
from tests.ill.iso18626.test_messages import UNREADABLE

pytestmark = pytest.mark.django_db


def post(xml):
    headers = {"Authorization": f"Bearer {PARTNER_SECRET}"}
    response = Client().post("/iso18626", xml, "application/xml", headers=headers)
    assert response.status_code == 200
    assert_valid(response.content)
    return iso.read(response.content)


# The state of the loan before each message that is about one, and afterwards.
STATES = {
    "crosslink/reqmsg-notification": ("requested", "requested"),
    "crosslink/supmsg-notification": ("requested", "requested"),
    "crosslink/supmsg-ok": ("requested", "shipped"),
    "oclc/RequestingAgencyMessageNotification1": ("shipped", "shipped"),
    "oclc/RequestingAgencyMessageReceived": ("shipped", "received"),
    "oclc/RequestingAgencyMessageReturned": ("received", "returning"),
    "oclc/RequestingAgencyMessageSample1": ("shipped", "shipped"),
    "oclc/SupplyingAgencyMessageCancelNo": ("accepted", "accepted"),
    "oclc/SupplyingAgencyMessageClosedSupplied": ("returning", "completed"),
    "oclc/SupplyingAgencyMessageLoaned": ("requested", "shipped"),
    "oclc/SupplyingAgencyMessageNotificationSample1": ("returning", "completed"),
    "oclc/SupplyingAgencyMessageOverdue": ("on_loan", "on_loan"),
    "oclc/SupplyingAgencyMessageRefused": ("requested", "unfilled"),
    "oclc/SupplyingAgencyMessageRenewNo": ("on_loan", "on_loan"),
    "oclc/SupplyingAgencyMessageSample1": ("returning", "completed"),
    "oclc/SupplyingAgencyMessageShippedCopy": ("on_loan", "on_loan"),
    "reshare/bare-request": (None, "unfilled"),  # It asks for a photocopy.
    "reshare/bare-requestingAgencyMessage": ("shipped", "shipped"),
    "reshare/bare-supplyingAgencyMessage": ("requested", "requested"),
    "reshare/unfilledNotification": ("accepted", "unfilled"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_sample_gets_the_right_answer(name):
    xml = sample(name).replace(b"Symbol_holder", b"")  # a template's placeholder, too long a code
    if name in UNREADABLE or "Confirmation" in name:
        make_partner()
        assert UNREADABLE.get(name, "A confirmation is not a message") in post(xml).fault.value
        return
    message = iso.read(xml)
    header, we_borrow = message.header, message.kind is iso.Kind.SUPPLIER
    ours, theirs = (header.requester, header.supplier)[:: 1 if we_borrow else -1]
    partner = make_partner(theirs.value)
    assert "not a member" in post(xml).fault.value
    member = Library.objects.create(name="Ours", local_code=ours.value)
    before, after = STATES.get(name.removesuffix(".xml"), (None, "requested"))
    if before:
        assert "No request has" in post(xml).fault.value
        Loan.objects.create(
            partner=partner,
            request_id=header.request_id,
            state=before,
            filled=before not in ("requested", "accepted"),
            **{"borrower" if we_borrow else "lender": member},
        )
    for _repeat in range(2):
        confirmation = post(xml)
        assert (confirmation.kind, confirmation.fault) == (message.kind, None)
        assert confirmation.header.request_id == header.request_id
    assert Loan.objects.get().state == after
    assert Exchange.objects.filter(state="taken").count() == 1


_STEPS = {
    "Received": "receive",
    "ShippedReturn": "send_back",
    "Cancel": "cancel",
    "Renew": "renew",
    "Loaned": "ship",
    "LoanCompleted": "check_in",
}


def gist(message):
    names = ("title", "action", "reason", "status", "item_id", "fault", "kind")
    header = message.header
    return (
        header.supplier,
        header.requester,
        header.request_id,
        *(getattr(message, name, None) for name in names),
    )


@pytest.mark.parametrize(
    ("flow", "states"),
    [
        ("loan", "requested accepted shipped received returning completed"),
        ("overdue-renew", "requested shipped" + " received" * 4 + " returning completed"),
        ("cancel", "requested accepted accepted cancelled"),
        ("unfilled", "requested unfilled"),
        ("peer-borrows", "requested shipped received returning completed"),
    ],
)
def test_a_recorded_conversation_replays(peer, flow, states):
    sample("SOURCES.md")
    files = sorted((FOLDER / "flows" / flow).iterdir())
    if flow == "peer-borrows":
        del files[3], files[0]  # These only told the peer to begin.
        make_book(make_library("111302"), "EM0000012345")
        make_partner("KR-111219", url=peer.url)
    else:
        borrower, partner = make_library("111219"), make_partner("KR-111302", url=peer.url)
    reached = []
    for said, confirmed in zip(files[::2], files[1::2], strict=True):
        xml = said.read_bytes()
        recorded = iso.read(xml)
        if "-peer-" in said.name:
            assert gist(post(xml)) == gist(iso.read(confirmed.read_bytes()))
        else:
            if isinstance(recorded, iso.Request):
                with pytest.MonkeyPatch.context() as patch:
                    patch.setattr(Loan, "transaction", recorded.header.request_id)
                    requests.request_from_partner(
                        borrower, partner, actor=SYSTEM, title=recorded.title
                    )
            else:
                take(
                    Loan.objects.get(), _STEPS[getattr(recorded, "action", None) or recorded.status]
                )
            peer.answers.append((200, confirmed.read_bytes()))
            delivery.deliver(Loan.objects.get().pk)
            ((_headers, sent),) = peer.received
            peer.received.clear()
            assert_valid(sent)
            assert gist(iso.read(sent)) == gist(recorded)
        reached.append(Loan.objects.get().state)
    assert reached == states.split()
    assert set(Exchange.objects.values_list("state", flat=True)) == {"taken", "confirmed"}
    assert Loan.objects.get().renewals == (flow == "overdue-renew")

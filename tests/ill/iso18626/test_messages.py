from dataclasses import replace
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ill import iso18626 as iso
from tests.ill.iso18626.samples import SAMPLES, assert_valid, sample

NOW = datetime(2026, 3, 2, 1, 2, 3, tzinfo=UTC)
HEADER = iso.Header(
    supplier=iso.Agency("KR-111302"),
    requester=iso.Agency("KR-111219"),
    timestamp=NOW,
    request_id="7",
)
RECEIVED = iso.write(iso.RequesterMessage(header=HEADER, action=iso.Action.RECEIVED))
LOANED = iso.write(
    iso.SupplierMessage(
        header=HEADER, reason=iso.Reason.STATUS_CHANGE, status=iso.Status.LOANED, due=NOW
    )
)

words = st.text("abc<>&\"'소년이온다", min_size=1, max_size=8)
texts = st.just("") | words
times = st.datetimes(datetime(1971, 1, 1), datetime(2999, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001
agencies = st.builds(iso.Agency, words, words)
plain_headers = st.builds(
    iso.Header, supplier=agencies, requester=agencies, timestamp=times, request_id=words
)
headers = st.builds(
    replace,
    plain_headers,
    supplier_request_id=texts,
    credentials=st.none() | st.builds(iso.Credentials, texts, words),
)
messages = st.one_of(
    st.builds(
        iso.Request,
        header=headers,
        title=words,
        is_reminder=st.booleans(),
        wants_copy=st.booleans(),
        **dict.fromkeys(["record_id", "author", "volume", "isbn", "note", "address"], texts),
    ),
    st.builds(
        iso.SupplierMessage,
        header=headers,
        answer=st.none() | st.booleans(),
        due=st.none() | times,
        last_change=times,
        sent=times,
        **dict.fromkeys(["note", "reason_unfilled", "item_id"], texts),
    ),
    st.builds(iso.RequesterMessage, header=headers, note=texts),
    st.builds(
        iso.Confirmation,
        header=plain_headers,
        received=times,
        fault=st.none() | st.builds(iso.Fault, st.sampled_from(iso.ErrorType), texts),
    ),
)
quickly = settings(max_examples=60, derandomize=True, deadline=None, database=None)


@quickly
@given(messages)
def test_what_is_written_reads_back(message):
    assert iso.read(iso.write(message)) == message


def test_what_is_written_is_valid():
    assert_valid(RECEIVED)
    quickly(given(messages)(lambda message: assert_valid(iso.write(message))))()


@quickly
@given(st.integers(0, len(LOANED)), st.integers(0, 30), st.binary(max_size=4))
def test_a_damaged_message_is_read_or_gets_a_confirmation(at, cut, noise):
    try:
        answer = iso.Confirmation(
            kind=iso.read(LOANED[:at] + noise + LOANED[at + cut :]).kind, header=HEADER
        )
    except iso.MessageError as error:
        header = replace(error.header, timestamp=NOW)
        answer = iso.Confirmation(kind=error.kind, header=header, fault=error.fault)
    assert (iso.read(iso.write(answer)).fault is None) == (answer.fault is None)


UNREADABLE = {
    "crosslink/msg-invalid.xml": "The envelope must hold one message",
    "crosslink/supmsg-invalid-status.xml": "WeCouldLoan",
    "reshare/patronRequest.xml": "no supplyingAgencyId",
} | {
    f"crosslink/{name}.xml": "no requestingAgencyRequestId"
    for name in (
        "example",
        "reqmsg-no-reqid",
        "request-mock-multiple",
        "request-mock-unfilled",
        "request-no-reqid",
        "supmsg-no-reqid",
    )
}


@pytest.mark.parametrize("name", SAMPLES)
def test_other_systems_messages_are_read_and_rewritten_as_valid_ones(name):
    if name in UNREADABLE:
        with pytest.raises(iso.MessageError, match=UNREADABLE[name]):
            iso.read(sample(name))
    else:
        message = iso.read(sample(name))
        assert_valid(iso.write(replace(message, header=replace(message.header, timestamp=NOW))))


def test_a_real_request_is_understood():
    request = iso.read(sample("oclc/NewRequest.xml"))
    assert request.header.requester == iso.Agency("OCLC-BCDEF")
    assert request.isbn == "9780439784542"
    assert request.address == "6565 Kilgour Place, MC 455, Rotterdam, 3000 DR, MA"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2026-03-02T10:02:03+09:00", NOW),
        ("2026-03-02T01:02:03+0000", NOW),
        ("2026-03-02T01:02:03.000000001Z", NOW),
        ("2026-03-02T01:02:03", NOW),
        ("0001-01-01T00:00:00+09:00", None),
        ("0001-01-01T00:00:00.000Z", None),
        ("9999-12-31T23:59:59Z", None),
        ("soon", None),
    ],
)
def test_times_as_peers_write_them(written, meant):
    xml = LOANED.replace(b"<dueDate>2026-03-02T01:02:03Z", f"<dueDate>{written}".encode())
    assert iso.read(xml).due == meant


@pytest.mark.parametrize(
    ("xml", "error_type", "cause"),
    [
        (b"", "BadlyFormedMessage", "ill-formed"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><request>&b;</request>', "BadlyFormedMessage", "entities"),
        (b"<a>" * 20 + b"</a>" * 20, "BadlyFormedMessage", "nested"),
        (b" " * iso.MAX_BYTES + RECEIVED, "BadlyFormedMessage", "larger"),
        (b"<html/>", "UnrecognisedDataElement", "html"),
        (RECEIVED.replace(b"Received", b"HoldReturn"), "UnsupportedActionType", "HoldReturn"),
        (RECEIVED.replace(b"Received", b""), "BadlyFormedMessage", "no action"),
        (RECEIVED.replace(b">7<", b">%s<" % (b"7" * 201)), "UnrecognisedDataValue", "longer"),
        (LOANED.replace(b"StatusChange", b"Whim"), "UnsupportedReasonForMessageType", "Whim"),
    ],
    ids=range(9),
)
def test_a_bad_message_is_refused_with_its_cause(xml, error_type, cause):
    with pytest.raises(iso.MessageError, match=cause) as caught:
        iso.read(xml)
    assert caught.value.fault.type == error_type


def test_an_error_spelt_with_a_z_is_recognised():
    fault = iso.Fault(iso.ErrorType.UNRECOGNISED_VALUE, "x")
    xml = iso.write(iso.Confirmation(kind=iso.Kind.REQUEST, header=HEADER, fault=fault))
    assert iso.read(xml.replace(b"Unrecognised", b"Unrecognized")).fault == fault

import subprocess
from contextlib import closing
from dataclasses import replace

import pytest
from datacite import DataCiteRESTClient, schema43

from resolver.registrars.base import (
    ConflictError,
    Entry,
    NotYetError,
    RegistrarError,
    UnavailableError,
)
from resolver.registrars.datacite import DataCiteClient, metadata
from resolver.registrars.dns_update import DnsClient
from resolver.registrars.handle import HandleClient
from resolver.registrars.nbn import NbnClient
from resolver.schemes.isbn_zone import Agency, agency_records, publisher_records
from resolver.schemes.locations import Target
from resolver.schemes.naptr import Server
from resolver.schemes.subjects import Subject
from tests.outside import program
from tests.resolver.bind import KEY_NAME, SECRET
from tests.resolver.servers import PASSWORD, DataCiteServer, HandleServer, NbnServer

ENTRY = Entry(
    name="10.5555/[DDC]020/a<1:도?>;#",
    owner="urn:uuid:00000000-0000-4000-8000-000000000001",
    resolver_url="https://here.example/id/10.5555/%5BDDC%5D020/a%3C1%3A%EB%8F%84%3F%3E%3B%23",
    targets=[Target("https://a.example/?x=1&y=2"), Target("https://b.example/", "GB", 0)],
    urn="urn:nbn:kr:test-1",
    subjects=[Subject("DDC", "020")],
    title="도서관",
    year=2001,
)
RETIRED = replace(ENTRY, retired=True, targets=[Target(ENTRY.resolver_url)])
SERVERS = {HandleClient: HandleServer, DataCiteClient: DataCiteServer, NbnClient: NbnServer}


def only(kind):
    return pytest.mark.parametrize("kind", [kind])


@pytest.fixture(params=SERVERS)
def kind(request):
    return request.param


@pytest.fixture
def server(kind):
    with SERVERS[kind]() as server:
        yield server


@pytest.fixture
def sender(kind, server):
    with closing(kind(server.url, server.username, PASSWORD)) as client:
        yield client


def test_sending_twice_writes_once(sender, server):
    assert "no such record" in str(*sender.drift(ENTRY))
    sender.send(ENTRY)
    sender.send(ENTRY)
    assert (len(server.writes), sender.drift(ENTRY)) == (1, [])


def test_a_change_is_drift_until_it_is_sent(sender):
    sender.send(ENTRY)
    for entry in (RETIRED, ENTRY):
        assert sender.drift(entry)
        sender.send(entry)
        assert sender.drift(entry) == []


def test_a_write_whose_answer_was_lost_is_recognised(kind, sender, server):
    server.lose_answers = 1
    with closing(kind(server.url, server.username, PASSWORD, timeout=0.3)) as impatient:
        while impatient.requests < 2:  # On a slow machine, the read before the write times out.
            impatient.requests = 0
            with pytest.raises(UnavailableError, match="in time"):
                impatient.send(ENTRY)
    assert server.answer_lost.wait(60)
    sender.send(ENTRY)
    assert (len(server.writes), sender.drift(ENTRY)) == (1, [])


@pytest.mark.parametrize("unseen", [False, True], ids=["seen", "created-meanwhile"])
def test_another_systems_record_is_left_alone(sender, server, unseen):
    theirs = replace(ENTRY, owner="theirs", title="x")
    sender.send(theirs)
    if unseen:
        server.interrupt.append((404, {"responseCode": 100}))
    with pytest.raises(ConflictError):
        sender.send(ENTRY)
    assert "not written from here" in str(*sender.drift(ENTRY))
    assert sender.drift(theirs) == []


@pytest.mark.parametrize(
    ("reply", "wait"),
    [
        ((503, None), 0),
        ((429, None, ("Retry-After", "120")), 120),
        ((401, None), 0),
        ((200, b"<html>"), 0),
    ],
)
def test_passing_faults(sender, server, reply, wait):
    server.interrupt += [reply, reply]
    with pytest.raises(UnavailableError) as raised:
        sender.send(ENTRY)
    assert raised.value.retry_after == wait


def test_redirects_are_not_followed_and_the_password_is_not_repeated(sender, server):
    words = f"no {PASSWORD}"
    body = {
        "responseCode": 2,
        "message": words,
        "developerMessage": words,
        "errors": [{"title": words}],
    }
    server.interrupt.append((303, body, ("Location", server.url)))
    with pytest.raises(RegistrarError, match=r"HTTP 303\): no \*\*\*"):
        sender.send(ENTRY)
    assert len(server.requests) == 1


@only(HandleClient)
def test_handle_values(sender, server):
    sender.send(ENTRY)
    values = server.records["10.5555/[DDC]020/A<1:도?>;#"]
    assert {value["type"] for value in values.values()} >= {"URL", "10320/loc", "HS_ADMIN"}
    values[7] = {"index": 7, "type": "EMAIL", "data": {"format": "string", "value": "a@b.example"}}
    sender.send(replace(RETIRED, successor="10.5555/[DDC]020/2"))
    (values,) = server.records.values()
    assert sorted(values) == [1, 3, 4, 7, 100]
    assert values[3]["data"]["value"] == "10.5555/[DDC]020/2"


@only(HandleClient)
def test_handle_under_a_prefix_that_lives_elsewhere(sender):
    with pytest.raises(RegistrarError, match="doesn't live here"):
        sender.send(replace(ENTRY, name="10.1/[DDC]020/1"))


@only(DataCiteClient)
def test_datacites_own_client_finds_the_agency_spelling(sender, server):
    sender.send(ENTRY)
    peer = DataCiteRESTClient(server.username, PASSWORD, "10.5555", url=server.url)
    assert peer.get_doi("10.5555/(DDC)020/A_3C1_3A_EB_8F_84_3F_3E_3B_23") == ENTRY.resolver_url


def test_metadata_is_valid_by_datacites_schema():
    record = metadata(replace(ENTRY, successor="10.5555/[DDC]020/2"))
    # The API fills these in, or takes them beside the schema's fields.
    del record["doi"], record["url"]
    record |= {"publicationYear": "2001", "schemaVersion": "http://datacite.org/schema/kernel-4"}
    record["types"]["resourceType"] = ""
    schema43.validator.validate(record)


@only(DataCiteClient)
def test_an_event_that_datacite_ignores_is_no_success(sender, server):
    server.moves = {}
    with pytest.raises(RegistrarError, match="draft"):
        sender.send(ENTRY)


@only(NbnClient)
def test_nbn_successor_waits_for_its_own_registration(sender, server):
    replaced = replace(RETIRED, successor_urn="urn:nbn:kr:test-2")
    with pytest.raises(NotYetError):
        sender.send(replaced)
    sender.send(replace(ENTRY, urn="urn:nbn:kr:test-2"))
    sender.send(replaced)
    assert server.records[ENTRY.urn]["successor"] == f"{server.url}/urns/urn/urn:nbn:kr:test-2"


AGENCY = Agency("sent.isbn.test", ["978-89", "979-11", "978-3"], Server(10, 0, 80, "ns.isbn.test"))


def publisher(prefix, port):
    return publisher_records(AGENCY, prefix, ["I2R"], [Server(10, 0, port, "ns.isbn.test")])


@pytest.fixture
def updater(bind):
    return DnsClient(("127.0.0.1", bind.port), "isbn.test", KEY_NAME, SECRET)


def test_dns_records_are_added_changed_and_removed(bind, updater):
    first, second = publisher("978-89-23", 81), publisher("978-89-23", 82)
    updater.send(agency_records(AGENCY), {})
    updater.send(first, {})
    updater.send(first, {})
    assert updater.drift(agency_records(AGENCY) | first) == []
    assert len(updater.drift(second)) == 1
    updater.send(second, first)
    dig = [program("dig"), "-r", "@127.0.0.1", "-p", str(bind.port), "+short"]
    found = subprocess.check_output([*dig, "_thttp._tcp.23.97889.sent.isbn.test", "SRV"], text=True)
    assert found == "10 0 82 ns.isbn.test.\n"
    updater.send({}, second)
    assert bind.get("23.97889.sent.isbn.test", "NAPTR") == [
        '100 90 "s" "thttp+I2C" "" _thttp._tcp.metadata.sent.isbn.test.'
    ]


def test_another_administrators_dns_records_are_left_alone(bind, updater):
    name, theirs = "_thttp._tcp.24.97889.sent.isbn.test", "1 1 1 theirs.isbn.test."
    bind.put(name, "SRV", theirs)
    with pytest.raises(ConflictError):
        updater.send(publisher("978-89-24", 81), {})
    updater.send({}, publisher("978-89-24", 81))
    assert bind.get(name, "SRV") == [theirs]


@pytest.mark.parametrize(
    ("zone", "secret", "reason"),
    [("isbn.test", "d3Jvbmc=", "did not accept the key"), ("other.test", SECRET, "NOTAUTH")],
)
def test_dns_refusals(bind, zone, secret, reason):
    with pytest.raises(RegistrarError, match=reason):
        DnsClient(("127.0.0.1", bind.port), zone, KEY_NAME, secret).send(
            {f"a.{zone} SRV": ["1 1 1 ns.isbn.test."]}, {}
        )

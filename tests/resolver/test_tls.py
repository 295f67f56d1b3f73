"""The registrars' clients and the DDDS client, against a TLS server on loopback."""

import ssl
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from consortium.core.problems import Refused
from resolver.ddds.thttp import Fetcher
from resolver.registrars.base import UnavailableError
from resolver.registrars.handle import HandleClient
from tests.resolver.servers import PASSWORD, HandleServer, ThttpServer
from tests.resolver.test_ddds import LOOPBACK
from tests.resolver.test_registrar_clients import ENTRY, SERVERS

HOST = "press.isbn.test"
OUR_NAMES = [x509.DNSName(HOST), x509.IPAddress(ip_address("127.0.0.1"))]
FAULTS = {"self-signed": "self.signed", "expired": "expired", "another host's": "mismatch"}


@dataclass
class Certificate:
    body: x509.Certificate
    key: ec.EllipticCurvePrivateKey
    file: Path

    @property
    def pem(self):
        return self.body.public_bytes(Encoding.PEM).decode()

    def serving(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.file)
        return context


def make_certificate(folder, name, *extensions, issuer=None, days_left=30):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    signer = issuer.key if issuer else key
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    builder = x509.CertificateBuilder(
        issuer_name=issuer.body.subject if issuer else subject,
        subject_name=subject,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - timedelta(60),
        not_valid_after=now + timedelta(days_left),
    )
    for extension in extensions:
        builder = builder.add_extension(extension, critical=True)
    for extension in (
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
    ):
        builder = builder.add_extension(extension, critical=False)
    made = Certificate(builder.sign(signer, hashes.SHA256()), key, folder / f"{name}.pem")
    secret = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    made.file.write_text(made.pem + secret.decode())
    return made


@pytest.fixture
def certificates(tmp_path, monkeypatch):
    """An authority that both clients take to be a public one, and servers' certificates."""
    signs_certificates = x509.KeyUsage(*[False] * 5, True, True, False, False)
    authority = make_certificate(
        tmp_path, "authority", x509.BasicConstraints(True, None), signs_certificates
    )
    monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))
    monkeypatch.setattr("certifi.where", lambda: str(authority.file))
    ours = x509.SubjectAlternativeName(OUR_NAMES)
    theirs = x509.SubjectAlternativeName([x509.DNSName("other.isbn.test")])
    return {
        "authority": authority,
        "good": make_certificate(tmp_path, "good", ours, issuer=authority),
        "expired": make_certificate(tmp_path, "expired", ours, issuer=authority, days_left=-1),
        "another host's": make_certificate(tmp_path, "other", theirs, issuer=authority),
        "self-signed": make_certificate(tmp_path, "anonymous"),
    }


def register(server, kind=HandleClient, pasted=""):
    with closing(kind(server.url, server.username, PASSWORD, certificate=pasted)) as client:
        client.send(ENTRY)
        return client.drift(ENTRY)


def describe(server):
    server.records["/book"] = (200, "서지".encode())
    names = SimpleNamespace(addresses=lambda host: ["127.0.0.1"])
    return Fetcher(names, LOOPBACK)("I2C", f"https://{HOST}:{server.port}/book").description


@pytest.mark.parametrize("kind", SERVERS)
def test_each_registrar_is_reached_over_https(certificates, kind):
    with SERVERS[kind](certificates["good"]) as server:
        assert (register(server, kind), len(server.writes)) == ([], 1)


@pytest.mark.parametrize("fault", FAULTS)
def test_no_password_goes_to_a_registrar_with_a_bad_certificate(certificates, fault):
    with (
        HandleServer(certificates[fault]) as server,
        pytest.raises(UnavailableError, match=f"certificate is not trusted.*{FAULTS[fault]}"),
    ):
        register(server)
    assert server.requests == []


@pytest.mark.parametrize("scheme", ["HTTPS", "Https"])
def test_the_spelling_of_the_scheme_turns_no_check_off(certificates, scheme):
    with HandleServer(certificates["self-signed"]) as server:
        server.url = server.url.replace("https", scheme)
        with pytest.raises(UnavailableError, match="certificate is not trusted"):
            register(server)
    assert server.requests == []


@pytest.mark.parametrize("name", ["self-signed", "another host's"])
def test_a_pasted_certificate_is_trusted_under_any_host_name(certificates, name):
    with HandleServer(certificates[name]) as server:
        assert register(server, pasted=certificates[name].pem) == []


@pytest.mark.parametrize("pasted", [["self-signed"], ["another host's", "authority"]], ids=str)
def test_a_pasted_certificate_is_the_only_one_trusted(certificates, pasted):
    with (
        HandleServer(certificates["good"]) as server,
        pytest.raises(UnavailableError, match="certificate is not trusted"),
    ):
        register(server, pasted="".join(certificates[name].pem for name in pasted))
    assert server.requests == []


def test_a_publisher_is_asked_over_https_under_its_name(certificates):
    with ThttpServer(certificates["good"]) as server:
        assert describe(server) == "서지"


@pytest.mark.parametrize("fault", FAULTS)
def test_the_trace_says_what_is_wrong_with_a_certificate(certificates, fault):
    with (
        ThttpServer(certificates[fault]) as server,
        pytest.raises(Refused, match=f"certificate is not trusted.*{FAULTS[fault]}"),
    ):
        describe(server)
    assert server.requests == []

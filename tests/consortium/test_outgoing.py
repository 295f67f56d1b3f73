import gzip
import io
import socket
import threading
import zlib

import pytest
from django.utils import timezone

from consortium.core import outgoing
from consortium.core.network import AddressError
from consortium.core.problems import Refused
from consortium.restores.models import Restore
from tests.peers import LOOPBACK, answer, serving, trickle, tunnel
from tests.resolver.test_tls import HOST, certificates  # noqa: F401

pytestmark = pytest.mark.django_db


def client(**options):
    return outgoing.Client(**{"seconds": 30, "allowed": LOOPBACK, **options})


def get(url, request=None, **options):
    with client(**options) as http:
        return http.call("GET", url, **request or {})


@pytest.mark.parametrize(
    "start",
    [
        b"HTTP/1.1 200 OK\r\nX-Slow: ",
        b"HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n",
        b"HTTP/1.1 200 OK\r\n\r\n",
    ],
    ids=["headers", "body", "body without a length"],
)
def test_a_trickle_ends_at_the_deadline(start):
    with serving(trickle(start)) as peer, pytest.raises(outgoing.TimedOut):
        get(peer.url, seconds=0.2)


def test_the_deadline_covers_the_handshake_and_the_look_up():
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(outgoing.TimedOut):
        get(f"https://127.0.0.1:{silent.getsockname()[1]}/", seconds=0.1)
    never = threading.Event()
    with pytest.raises(outgoing.TimedOut):
        get("http://slow.test/", seconds=0.1, look_up=lambda host: never.wait())
    never.set()


def test_redirects_share_the_deadline():
    def dawdle(handler):
        handler.server.stopping.wait(0.1)
        handler.wfile.write(answer(302, Location="/again"))

    with serving(usual=dawdle) as peer, pytest.raises(outgoing.TimedOut):
        get(peer.url, seconds=0.3, redirects=10)


@pytest.mark.parametrize(
    "reply",
    [answer(body=b"x" * 2001), answer(body=gzip.compress(bytes(10**6)), Content_Encoding="gzip")],
    ids=["plain", "packed"],
)
def test_a_large_answer_is_refused(reply):
    with serving(reply) as peer, pytest.raises(outgoing.TooLarge):
        get(peer.url, max_bytes=2000)


@pytest.mark.parametrize(
    ("encoding", "pack"),
    [
        ("identity", bytes),
        ("GZIP", gzip.compress),
        ("gzip", lambda body: gzip.compress(body[:65536]) + gzip.compress(body[65536:])),
        ("deflate", zlib.compress),
    ],
)
def test_an_answer_is_streamed_whole(encoding, pack):
    body, file = "장서".encode() * 100_000, io.BytesIO()
    with (
        serving(answer(body=pack(body), Content_Encoding=encoding)) as peer,
        client(max_bytes=len(body)) as http,
        http.stream("GET", peer.url) as reply,
    ):
        file.writelines(reply.chunks())
    assert file.getvalue() == body


@pytest.mark.parametrize(
    "reply",
    [
        answer(body=b"whole")[:-1],
        answer(body=gzip.compress(b"whole")[:-4], Content_Encoding="gzip"),
        answer(body=b"whole", Content_Encoding="br"),
        b"220 mail server ready\r\n\r\n",
    ],
)
def test_a_damaged_answer_is_no_answer(reply):
    with serving(reply) as peer, pytest.raises(outgoing.Unreachable):
        get(peer.url)


def test_a_private_address_needs_allowing():
    with serving() as peer:
        for url in (peer.url, peer.url.replace("127.0.0.1", "localhost")):
            with pytest.raises(AddressError, match="outside the networks"):
                get(url, allowed=())
    assert peer.received == []


def test_a_redirect_is_vetted_too():
    addresses = {"near.test": ["127.0.0.1"], "far.test": ["127.0.0.2"]}
    with serving() as peer:
        peer.answers.append(answer(302, Location=f"http://far.test:{peer.server_port}/"))
        with pytest.raises(AddressError, match=r"far\.test"):
            get(f"http://near.test:{peer.server_port}/", redirects=1, look_up=addresses.get)


def test_no_credential_follows_a_redirect():
    request = {"auth": ("us", "pw"), "headers": {"X-Key": "k", "If-None-Match": '"1"'}}
    with serving(answer(body=b"moved")) as far, serving(answer(301, Location=far.url)) as near:
        assert get(near.url, request, redirects=1).content == b"moved"
    first, second = near.received[0].headers, far.received[0].headers
    assert (first["Authorization"], first["X-Key"]) == ("Basic dXM6cHc=", "k")
    assert (second["Authorization"], second["X-Key"]) == (None, None)
    assert second["If-None-Match"] == '"1"'


def test_redirects_are_followed_only_when_asked_and_only_so_far():
    with serving(usual=answer(307, Location="/again")) as peer:
        assert get(peer.url).location == "/again"
        with client(redirects=2) as http:
            assert http.call("POST", peer.url, content=b"secret").status_code == 307
        with pytest.raises(outgoing.CallError, match="more than 2 times"):
            get(peer.url, redirects=2)


def test_a_redirect_does_not_leave_tls(certificates):  # noqa: F811
    tls = certificates["good"].serving()
    with (
        serving() as plain,
        serving(answer(302, Location=plain.url), tls=tls) as peer,
        pytest.raises(outgoing.CallError, match="from https to http"),
    ):
        get(peer.url, redirects=1)
    assert plain.received == []


@pytest.mark.parametrize(
    "url", ["", "ftp://us:pw@a.test/", "http://", "http://a.test:99999/", "http://a.test/\n"]
)
def test_a_bad_address_is_refused(url, offline):
    with pytest.raises(outgoing.CallError, match="address") as refusal:
        get(url)
    assert "pw" not in str(refusal.value)


def test_a_refusal_quotes_no_header():
    with serving() as peer, pytest.raises(outgoing.CallError) as refusal:
        get(peer.url, {"headers": {"Authorization": "Bearer sec\nret"}})
    assert "sec" not in str(refusal.value)


def test_a_call_over_a_limit_is_put_off_and_places_come_back(monkeypatch):
    with serving() as slow, serving() as other, client() as one, client() as two:
        with one.stream("GET", slow.url), two.stream("GET", slow.url):
            with pytest.raises(outgoing.Busy):
                get(slow.url)
            assert get(other.url).is_success
            monkeypatch.setattr(outgoing.policy, "calls_in_all", 2)
            with pytest.raises(outgoing.Busy):
                get(other.url)
        assert get(slow.url).is_success
    assert (len(slow.received), len(other.received)) == (3, 1)


def test_nothing_leaves_a_restored_installation():
    Restore.objects.create(backed_up_at=timezone.now(), margin=0)
    with serving() as peer, pytest.raises(outgoing.PutOff, match="restored"):
        get(peer.url)
    assert peer.received == []


def use_proxy(monkeypatch, server, *direct):
    url = f"HTTP://us:p%40@127.0.0.1:{server.server_port}"
    monkeypatch.setattr(outgoing.policy, "proxy", outgoing.Proxy.parse(url, direct))


def test_the_proxy_gets_the_vetted_address_and_tls_is_still_verified(monkeypatch, certificates):  # noqa: F811
    with serving(usual=tunnel) as proxy, serving(tls=certificates["good"].serving()) as peer:
        use_proxy(monkeypatch, proxy)
        port, here = peer.server_port, lambda host: ["127.0.0.1"]
        assert get(f"https://{HOST}:{port}/", look_up=here).is_success
        with pytest.raises(outgoing.Untrusted):
            get(f"https://other.test:{port}/", look_up=here)
        with pytest.raises(AddressError):
            get(f"https://{HOST}:{port}/", look_up=here, allowed=())
        assert get(f"https://{HOST}:{port}/", allowed=outgoing.ANYWHERE).is_success
    assert [got.path for got in proxy.received] == [f"127.0.0.1:{port}"] * 2 + [f"{HOST}:{port}"]
    assert proxy.received[0].headers["Proxy-Authorization"] == "Basic dXM6cEA="
    assert "Proxy-Authorization" not in peer.received[0].headers


@pytest.mark.parametrize("direct", ["127.0.0.0/8", ".campus.test"])
def test_some_hosts_are_reached_without_the_proxy(monkeypatch, direct):
    with serving(usual=answer(403)) as proxy, serving() as peer:
        url, here = f"http://ils.campus.test:{peer.server_port}/", lambda host: ["127.0.0.1"]
        use_proxy(monkeypatch, proxy)
        with pytest.raises(outgoing.Unreachable, match=r"proxy refused \(HTTP 403"):
            get(url, look_up=here)
        use_proxy(monkeypatch, proxy, direct)
        assert get(url, look_up=here).is_success


@pytest.mark.parametrize("url", ["proxy:3128", "socks5://proxy", "http://proxy:port"])
def test_a_proxy_that_cannot_be_used_is_refused(url):
    with pytest.raises(Refused, match="http://host:port"):
        outgoing.Proxy.parse(url)

"""Sockets for httpcore that go only where they may, and whose waits share one deadline."""

import base64
import os
import select
import socket
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import lru_cache
from typing import Any

import certifi
import httpcore

from consortium.core import network
from consortium.core.outgoing.errors import Unreachable
from consortium.core.outgoing.limits import policy
from consortium.core.outgoing.proxy import Proxy

# For a peer whose address only an administrator can set.
ANYWHERE = tuple(network.parse_networks("0.0.0.0/0, ::/0"))

LookUp = Callable[[str], Sequence[str]]


class Deadline:
    """One for each client. It is set anew for each call, since a connection may serve several."""

    def __init__(self) -> None:
        self._end = 0.0

    def set(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    def left(self) -> float:
        if (left := self._end - time.monotonic()) <= 0:
            raise TimeoutError
        return left


class _Stream(httpcore.NetworkStream):
    """Ignores httpcore's time-outs, which start again with every byte."""

    def __init__(self, connection: socket.socket, deadline: Deadline) -> None:
        self._socket, self._deadline = connection, deadline

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        self._socket.settimeout(self._deadline.left())
        return self._socket.recv(max_bytes)

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        rest = memoryview(buffer)
        while rest:
            self._socket.settimeout(self._deadline.left())
            try:
                rest = rest[self._socket.send(rest) :]
            except ConnectionError as error:
                raise httpcore.WriteError from error  # httpcore then reads an early refusal

    def start_tls(
        self,
        ssl_context: ssl.SSLContext,
        server_hostname: str | None = None,
        timeout: float | None = None,
    ) -> httpcore.NetworkStream:
        with self._socket as plain:  # wrapping detaches it, so this closes it only on failure
            plain.settimeout(self._deadline.left())
            secured = ssl_context.wrap_socket(plain, server_hostname=server_hostname)
        return _Stream(secured, self._deadline)

    def close(self) -> None:
        self._socket.close()

    def get_extra_info(self, info: str) -> Any:
        if info != "is_readable":  # which an idle connection is once the peer has hung up
            return None
        if not hasattr(select, "poll"):
            return bool(select.select([self._socket], [], [], 0)[0])
        poll = select.poll()
        poll.register(self._socket, select.POLLIN)
        return bool(poll.poll(0))


class Connector(httpcore.NetworkBackend):
    """Connects to the address that it vetted, never to the name: that could answer differently."""

    def __init__(
        self, deadline: Deadline, allowed: Sequence[network.Network], look_up: LookUp | None = None
    ) -> None:
        self._deadline = deadline
        self._is_guarded = allowed is not ANYWHERE
        self._look_up = look_up or network.look_up
        self._allowed = allowed

    def connect_tcp(
        self, host: str, port: int, *args: Any, **kwargs: Any
    ) -> httpcore.NetworkStream:
        proxy = policy.proxy if policy.proxy and policy.proxy.serves(host) else None
        if proxy and not self._is_guarded:
            return self._tunnel(proxy, host, port)
        *others, last = self.addresses(host)
        for address in others:
            with suppress(OSError, Unreachable):
                return self._connect(proxy, address, port, share=0.5)
        return self._connect(proxy, last, port)

    def addresses(self, host: str) -> Sequence[str]:
        return network.only_allowed(
            host, self._in_time(self._look_up, host), self._allowed, public=True
        )

    def _in_time(self, look_up: LookUp, host: str) -> Sequence[str]:
        """The system's resolver takes no time-out, so it is asked in a thread that can be left."""
        answer: Future[Sequence[str]] = Future()

        def ask() -> None:
            try:
                answer.set_result(look_up(host))
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=ask, name="look-up", daemon=True).start()
        return answer.result(self._deadline.left())

    def _connect(
        self, proxy: Proxy | None, address: str, port: int, share: float = 1
    ) -> httpcore.NetworkStream:
        if proxy and proxy.serves(address):
            return self._tunnel(proxy, address, port)
        connection = socket.create_connection((address, port), self._deadline.left() * share)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return _Stream(connection, self._deadline)

    def _tunnel(self, proxy: Proxy, host: str, port: int) -> httpcore.NetworkStream:
        target = (f"[{host}]:{port}" if ":" in host else f"{host}:{port}").encode()
        headers = [(b"Host", target)]
        if proxy.login:
            headers.append((b"Proxy-Authorization", basic(proxy.login).encode()))
        url = httpcore.URL(scheme="http", host=proxy.host, port=proxy.port, target=target)
        try:
            address = self._in_time(network.look_up, proxy.host)
            stream = self._connect(None, address[0], proxy.port)
        except (OSError, network.AddressError):
            raise Unreachable("The proxy cannot be reached.") from None
        connection = httpcore.HTTP11Connection(url.origin, stream)
        reply = connection.handle_request(httpcore.Request("CONNECT", url, headers=headers))
        if not 200 <= reply.status < 300:
            connection.close()
            raise Unreachable("The proxy refused (HTTP %(status)s).", status=reply.status)
        tunnel: httpcore.NetworkStream = reply.extensions["network_stream"]
        return tunnel


def basic(login: tuple[str, str]) -> str:
    return "Basic " + base64.b64encode(":".join(login).encode()).decode()


def trust(certificate: str) -> ssl.SSLContext:
    """Trust this certificate alone, under any host name. Without one, the usual authorities."""
    if not certificate:
        return _authorities(certifi.where(), os.environ.get("SSL_CERT_FILE"))
    # Of a pasted chain, only the server's own: its issuer vouches for other hosts too.
    own, footer, _issuers = certificate.partition(ssl.PEM_FOOTER)
    context = ssl.create_default_context(cadata=own + footer)
    context.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN
    context.check_hostname = False
    return context


@lru_cache(maxsize=1)
def _authorities(bundle: str, _systems_file: str | None) -> ssl.SSLContext:
    """The system's and certifi's. Kept, because loading them takes longer than most calls."""
    context = ssl.create_default_context()
    context.load_verify_locations(bundle)
    return context

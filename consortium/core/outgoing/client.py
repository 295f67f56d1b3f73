"""Calls with one deadline, a size cap, verified TLS and a limit for each peer."""

import ssl
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any, Self

import httpcore
import httpx

from consortium.core.network import AddressError, Network
from consortium.core.outgoing import limits
from consortium.core.outgoing.connections import Connector, Deadline, LookUp, basic, trust
from consortium.core.outgoing.errors import CallError, TimedOut, Unreachable, Untrusted
from consortium.core.outgoing.replies import Reply, body_of

_PORTS = {"http": 80, "https": 443}
_HEADERS = {"User-Agent": "Jangseo", "Accept": "*/*", "Accept-Encoding": "gzip"}
# Any other header might be a credential.
_KEPT_ON_REDIRECT = (
    "User-Agent",
    "Accept",
    "Accept-Encoding",
    "Accept-Language",
    "If-Modified-Since",
    "If-None-Match",
)


class Client:
    """For one thread at a time. It keeps its connection open between calls, until it is closed.

    `seconds` is for a whole call, from the name's look-up to the last byte of the last redirect.
    Public addresses are allowed, and those in `allowed`. A `certificate` is trusted in place of
    the usual authorities, and `look_up` is asked in place of the system's resolver. Without
    `heeds_hold` it needs no database, and does not know that a restored installation is held.

    Every failure is a `Refused`: a `PutOff`, a `CallError` or the guard's `AddressError`.
    """

    def __init__(
        self,
        *,
        seconds: float,
        max_bytes: int = 2**20,
        allowed: Sequence[Network] = (),
        certificate: str = "",
        redirects: int = 0,
        at_once: int | None = None,
        look_up: LookUp | None = None,
        heeds_hold: bool = True,
    ) -> None:
        self._heeds_hold = heeds_hold
        self._seconds, self._max_bytes = seconds, max_bytes
        self._redirects, self._at_once = redirects, at_once
        self._deadline = Deadline()
        self._connector = Connector(self._deadline, allowed, look_up)
        self._pool = httpcore.ConnectionPool(
            trust(certificate), keepalive_expiry=5, network_backend=self._connector
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.close()

    def vet(self, url: str) -> None:
        """Refuse an address that a call would be refused for. Nothing is sent to it."""
        self._deadline.set(self._seconds)
        with self._worded():
            host, _port = _peer(httpx.URL(url))
        try:
            self._connector.addresses(host)
        except TimeoutError:
            raise AddressError("The host %(host)s cannot be found.", host=host) from None

    def call(self, method: str, url: str, **request: Any) -> Reply:
        """As `stream`, with the whole body read."""
        with self.stream(method, url, **request) as reply:
            reply.read()
        return reply

    @contextmanager
    def stream(
        self,
        method: str,
        url: str,
        *,
        headers: Mapping[str, str] | None = None,
        auth: tuple[str, str] | None = None,
        content: bytes | None = None,
        data: Mapping[str, str] | None = None,
        json: object = None,
    ) -> Iterator[Reply]:
        """Give the answer before its body is read: `file.writelines(reply.chunks())` saves it.

        Only a GET or a HEAD is redirected, and no credential goes along.
        """
        if self._heeds_hold:
            limits.heed_hold()
        self._deadline.set(self._seconds)
        with self._worded():
            sent = httpx.Headers(_HEADERS)
            sent.update(headers)
            request = httpx.Request(
                method, url, headers=sent, content=content, data=data, json=json
            )
            if auth is None and request.url.userinfo:
                auth = (request.url.username, request.url.password)
            if auth:
                request.headers["Authorization"] = basic(auth)
        hops = self._redirects if request.method in ("GET", "HEAD") else 0
        for _ in range(hops + 1):
            with self._exchange(request) as reply:
                if not (hops and reply.location):
                    yield reply
                    return
            with self._worded():
                request = _redirected(request, reply.location)
        raise CallError("The address redirects more than %(limit)s times.", limit=hops)

    @contextmanager
    def _exchange(self, request: httpx.Request) -> Iterator[Reply]:
        url = request.url
        host, port = _peer(url)
        with limits.place(host, port, self._at_once):
            with self._worded():
                response = self._pool.handle_request(
                    httpcore.Request(
                        request.method,
                        httpcore.URL(scheme=url.scheme, host=host, port=port, target=url.raw_path),
                        headers=request.headers.raw,
                        content=request.content,
                    )
                )
            with closing(response):
                headers = httpx.Headers(response.headers)
                yield Reply(
                    str(url.copy_with(userinfo=b"")),
                    response.status,
                    response.extensions["reason_phrase"].decode("ascii", errors="ignore"),
                    headers,
                    self._body(response, headers.get("Content-Encoding", "")),
                )

    def _body(self, response: httpcore.Response, encoding: str) -> Iterator[bytes]:
        with self._worded():
            yield from body_of(response.iter_stream(), encoding, self._max_bytes, self._deadline)

    @contextmanager
    def _worded(self) -> Iterator[None]:
        """The libraries' own words are dropped: they may quote a header that holds a secret."""
        try:
            yield
        except TimeoutError:
            raise TimedOut(
                "It did not answer within %(seconds)s seconds.", seconds=self._seconds
            ) from None
        except ssl.SSLCertVerificationError as error:
            raise Untrusted(
                "The server's certificate is not trusted (%(reason)s).", reason=error.verify_message
            ) from None
        except ssl.SSLError:
            raise Unreachable("No secure connection to it could be made.") from None
        except (OSError, httpcore.NetworkError):
            raise Unreachable("No connection to it could be made.") from None
        except httpcore.RemoteProtocolError:
            raise Unreachable("Its answer broke off, or was not HTTP.") from None
        except (httpx.InvalidURL, httpcore.LocalProtocolError, UnicodeError):
            raise CallError("The address or a credential holds what HTTP cannot carry.") from None


def _peer(url: httpx.URL) -> tuple[str, int]:
    if url.scheme not in _PORTS or not url.raw_host or not 0 <= (url.port or 0) < 2**16:
        shown = str(url.copy_with(userinfo=b""))[:200]
        raise CallError("“%(url)s” is not an http or https address.", url=shown)
    return url.raw_host.decode("ascii"), url.port or _PORTS[url.scheme]


def _redirected(request: httpx.Request, location: str) -> httpx.Request:
    try:
        url = request.url.join(location)
    except ValueError:
        raise httpx.InvalidURL(location) from None
    if (request.url.scheme, url.scheme) == ("https", "http"):
        raise CallError("The address redirects from https to http.")
    headers = {name: request.headers[name] for name in _KEPT_ON_REDIRECT if name in request.headers}
    return httpx.Request(request.method, url, headers=headers)

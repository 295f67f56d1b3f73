"""Ask a server that DNS has named for one service (RFC 2169)."""

import ipaddress
import socket
import ssl
import threading
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException, HTTPResponse
from urllib.parse import SplitResult, urljoin, urlsplit

from consortium.core.network import AddressError, Network, is_allowed
from consortium.core.problems import Refused
from resolver.ddds.client import Answer
from resolver.ddds.names import NameServer

MAX_DESCRIPTION_BYTES = 32 * 1024

_HEADERS = {"User-Agent": "Jangseo", "Accept": "text/plain, */*;q=0.5"}


@dataclass(frozen=True)
class Fetcher:
    """Follows no redirect and downloads no book: the reader's own browser does both."""

    names: NameServer
    allowed: Sequence[Network] = ()
    seconds: float = 5.0

    def __call__(self, service: str, url: str) -> Answer:
        try:
            parts = urlsplit(url)
            port = parts.port or (443 if parts.scheme == "https" else 80)
            address = self.address_of(parts.hostname or "")
            with socket.create_connection((address, port), self.seconds) as connection:
                return self._ask(connection, service, parts)
        except Refused:
            raise
        except ssl.SSLCertVerificationError as error:
            raise Refused(
                "The server's certificate is not trusted (%(reason)s).", reason=error.verify_message
            ) from None
        except (OSError, HTTPException, ValueError):
            raise Refused("The server cannot be reached, or did not answer in time.") from None

    def address_of(self, host: str) -> str:
        """The one address to connect to, so that a second look-up cannot answer differently."""
        try:
            addresses = [str(ipaddress.ip_address(host))]
        except ValueError:
            addresses = self.names.addresses(host)
        if not addresses:
            raise AddressError("The host %(host)s cannot be found.", host=host)
        for address in addresses:
            if is_allowed(address, self.allowed, public=True):
                return address
        raise AddressError(
            "%(host)s has a private address, which the administrator has not allowed.", host=host
        )

    def _ask(self, connection: socket.socket, service: str, url: SplitResult) -> Answer:
        # A time-out on each read would never stop a server that sends a byte now and then.
        with connection.dup() as handle, closing(HTTPConnection(url.hostname or "")) as http:
            late = threading.Event()
            watchdog = threading.Timer(self.seconds, _hang_up, [handle, late])
            watchdog.start()
            try:
                http.sock = connection
                if url.scheme == "https":
                    context = ssl.create_default_context()
                    http.sock = context.wrap_socket(connection, server_hostname=url.hostname)
                target = url._replace(scheme="", netloc="", fragment="").geturl() or "/"
                http.request("GET", target, headers={"Host": url.netloc, **_HEADERS})
                with http.getresponse() as reply:
                    answer = _answer(service, url.geturl(), reply)
                if late.is_set():
                    raise TimeoutError
                return answer
            finally:
                watchdog.cancel()


def _hang_up(connection: socket.socket, late: threading.Event) -> None:
    late.set()
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def _answer(service: str, url: str, reply: HTTPResponse) -> Answer:
    if reply.status in (301, 302, 303, 307, 308) and (location := reply.headers["Location"]):
        location = urljoin(url, location)
        if urlsplit(location).scheme not in ("http", "https"):
            raise Refused("“%(url)s” is not an http or https address.", url=location[:200])
        return Answer(service, location)
    if reply.status != 200:
        raise Refused("The server has nothing to give (HTTP %(status)s).", status=reply.status)
    if service != "I2C":
        return Answer(service, url)
    body = reply.read(MAX_DESCRIPTION_BYTES)
    try:
        text = body.decode(reply.headers.get_content_charset("utf-8"), errors="replace")
    except LookupError:
        text = body.decode(errors="replace")
    return Answer(service, url, text)

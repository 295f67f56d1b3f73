"""Ask a server that DNS has named for one service (RFC 2169)."""

import ipaddress
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urljoin, urlsplit

from consortium.core import outgoing
from consortium.core.network import AddressError, Network, is_allowed
from consortium.core.problems import Refused
from resolver.ddds.client import Answer
from resolver.ddds.names import NameServer

MAX_DESCRIPTION_BYTES = 32 * 1024

_HEADERS = {"Accept": "text/plain, */*;q=0.5"}
_AT_ONCE = 4  # a person is waiting, so the call cannot be put off


@dataclass(frozen=True)
class Fetcher:
    """Follows no redirect and downloads no book: the reader's own browser does both."""

    names: NameServer
    allowed: Sequence[Network] = ()
    seconds: float = 5.0
    heeds_hold: bool = False

    def __call__(self, service: str, url: str) -> Answer:
        client = outgoing.Client(
            seconds=self.seconds,
            allowed=self.allowed,
            at_once=_AT_ONCE,
            look_up=lambda host: [self.address_of(host)],
            heeds_hold=self.heeds_hold,
        )
        try:
            with client, client.stream("GET", url, headers=_HEADERS) as reply:
                return _answer(service, url, reply)
        except (outgoing.TimedOut, outgoing.Unreachable):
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


def _answer(service: str, url: str, reply: outgoing.Reply) -> Answer:
    if location := reply.location:
        with suppress(ValueError):
            location = urljoin(url, location)
            if urlsplit(location).scheme in ("http", "https"):
                return Answer(service, location)
        raise Refused("“%(url)s” is not an http or https address.", url=location[:200])
    if reply.status_code != 200:
        raise Refused("The server has nothing to give (HTTP %(status)s).", status=reply.status_code)
    if service != "I2C":
        return Answer(service, url)
    reply.read(first=MAX_DESCRIPTION_BYTES)
    return Answer(service, url, reply.text)

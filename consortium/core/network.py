"""Outgoing connections go only where they are allowed to. This module imports no Django."""

import ipaddress
import socket
from collections.abc import Iterable, Sequence
from contextlib import suppress

import httpx

from consortium.core.problems import Refused

Network = ipaddress.IPv4Network | ipaddress.IPv6Network


class AddressError(Refused):
    """The host cannot be found, or lies outside the allowed networks."""


def parse_networks(text: str) -> list[Network]:
    """Read addresses and networks such as `10.20.0.0/16`, apart by commas or white space."""
    networks = []
    for word in text.replace(",", " ").split():
        try:
            networks.append(ipaddress.ip_network(word, strict=False))
        except ValueError:
            raise Refused("“%(text)s” is not an address or a network.", text=word) from None
    return networks


def one_a_line(text: str) -> str:
    """The networks of `parse_networks`, written out in full."""
    return "\n".join(map(str, parse_networks(text)))


def is_allowed(address: str, allowed: Iterable[Network], *, public: bool) -> bool:
    """Whether the address is in an allowed network or, if `public`, on the open internet."""
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address) and ip.ipv4_mapped:
        ip = ip.ipv4_mapped
    if any(ip in network for network in allowed):
        return True
    return public and ip.is_global and not ip.is_multicast


def vet(host: str, allowed: Sequence[Network], *, public: bool = False) -> str:
    """Look the host up and return an allowed address.

    Connect to that address, not to the name: a second look-up could answer differently.
    """
    return only_allowed(host, look_up(host), allowed, public=public)[0]


def look_up(host: str) -> list[str]:
    """The host's addresses, IPv4 first."""
    with suppress(ValueError):
        return [str(ipaddress.ip_address(host))]
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        raise AddressError("The host %(host)s cannot be found.", host=host) from None
    return [str(entry[4][0]) for entry in sorted(found, key=lambda entry: entry[0])]


def only_allowed(
    host: str, addresses: Iterable[str], allowed: Sequence[Network], *, public: bool
) -> list[str]:
    """Those of the host's addresses that are allowed. There is at least one."""
    if passed := [address for address in addresses if is_allowed(address, allowed, public=public)]:
        return passed
    raise AddressError(
        "%(host)s is outside the networks that the administrator has allowed.", host=host
    )


class GuardedTransport(httpx.HTTPTransport):
    """For `httpx.Client(transport=...)`: vets the host of every request, redirects included.

    It sets no deadline and no limits. The server's own calls use `consortium.core.outgoing`.
    """

    def __init__(self, allowed: Sequence[Network] = (), *, public: bool = True) -> None:
        # No connection is reused: two names at one address must each prove their certificate.
        super().__init__(limits=httpx.Limits(max_keepalive_connections=0))
        self._allowed = allowed
        self._public = public

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        host = request.url.raw_host.decode("ascii")
        pinned = httpx.Request(
            request.method,
            request.url.copy_with(host=vet(host, self._allowed, public=self._public)),
            headers=request.headers,
            stream=request.stream,
            extensions={**request.extensions, "sni_hostname": host},
        )
        return super().handle_request(pinned)

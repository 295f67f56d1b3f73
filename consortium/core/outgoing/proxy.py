"""The proxy through which calls leave, and the hosts that are reached without it."""

import ipaddress
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from consortium.core.network import Network, is_allowed
from consortium.core.problems import Refused


@dataclass(frozen=True)
class Proxy:
    host: str
    port: int
    login: tuple[str, str] | None = field(default=None, repr=False)
    direct_domains: Sequence[str] = ()
    direct_networks: Sequence[Network] = ()

    @classmethod
    def parse(cls, url: str, direct: Sequence[str] = ()) -> Self:
        """`direct` holds domains, addresses and networks."""
        try:
            parts = urlsplit(url)
            host, port = parts.hostname, parts.port or 80
        except ValueError:
            host = None
        if not host or parts.scheme != "http":
            raise Refused("Give the proxy as http://host:port or http://user:password@host:port.")
        login = (unquote(parts.username), unquote(parts.password or "")) if parts.username else None
        domains, networks = [], []
        for word in filter(None, map(str.strip, direct)):
            try:
                networks.append(ipaddress.ip_network(word, strict=False))
            except ValueError:
                domains.append(word.lower().lstrip("*."))
        return cls(host, port, login, domains, networks)

    def serves(self, host: str) -> bool:
        """False for a name or an address that is reached directly."""
        with suppress(ValueError):
            return not is_allowed(host, self.direct_networks, public=False)
        return not any(f".{host}".endswith(f".{domain}") for domain in self.direct_domains)

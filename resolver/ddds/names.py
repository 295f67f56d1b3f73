"""Questions to one name server."""

import socket
from typing import Any

import dns.exception
import dns.name
import dns.resolver

from consortium.core.problems import Refused
from resolver.schemes.naptr import Rule, Server


class NameServerError(Refused):
    """The name server gave no answer, which is not the same as an empty one."""


class NameServer:
    def __init__(self, host: str, port: int = 53, *, timeout: float = 4.0) -> None:
        self._host, self._port, self._timeout = host, port, timeout

    def rules(self, key: str) -> list[Rule]:
        return sorted(
            Rule(
                record.order,
                record.preference,
                _text(record.flags),
                _text(record.service),
                _text(record.regexp),
                _domain(record.replacement),
            )
            for record in self._ask(key, "NAPTR")
        )

    def servers(self, name: str) -> list[Server]:
        return sorted(
            Server(record.priority, record.weight, record.port, _domain(record.target))
            for record in self._ask(name, "SRV")
        )

    def addresses(self, host: str) -> list[str]:
        return [record.address for record in self._ask(host, "A") or self._ask(host, "AAAA")]

    def _ask(self, name: str, kind: str) -> list[Any]:
        resolver = dns.resolver.Resolver(configure=False)
        resolver.port = self._port
        try:
            found = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_DGRAM)
            resolver.nameservers = [str(found[0][4][0])]
            return list(resolver.resolve(f"{name}.", kind, lifetime=self._timeout))
        except (dns.resolver.NXDOMAIN, dns.resolver.NoAnswer):
            return []
        except dns.exception.Timeout:
            raise NameServerError("The name server did not answer in time.") from None
        except (dns.exception.DNSException, OSError):
            raise NameServerError(
                "The name server could not answer for %(name)s.", name=name
            ) from None


def _text(field: bytes) -> str:
    return field.decode(errors="replace")


def _domain(name: dns.name.Name) -> str:
    return "" if name == dns.name.root else name.to_text(omit_final_dot=True)

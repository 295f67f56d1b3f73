"""A name server that takes dynamic updates (RFC 2136) signed with TSIG."""

import socket
from collections.abc import Iterable

import dns.exception
import dns.message
import dns.query
import dns.rcode
import dns.rdata
import dns.tsig
import dns.update

from consortium.core.problems import Message
from resolver.registrars.base import (
    TIMEOUT_SECONDS,
    ConflictError,
    RegistrarError,
    UnavailableError,
    differs,
)
from resolver.schemes.isbn_zone import TTL, RecordSets

_Records = set[dns.rdata.Rdata]


class DnsClient:
    """Zones seldom let a key write anything that could serve as a mark.

    So the caller remembers every record that it may have written, and only those are replaced.
    """

    def __init__(
        self,
        server: tuple[str, int],
        zone: str,
        key_name: str,
        secret: str,
        *,
        timeout: float = TIMEOUT_SECONDS,
    ) -> None:
        self.requests = 0
        self._server = server
        self._zone = zone
        self._key = dns.tsig.Key(key_name, secret, dns.tsig.HMAC_SHA256)
        self._timeout = timeout

    def close(self) -> None:
        """Nothing stays open: each message has a connection of its own."""

    def send(self, wanted: RecordSets, written: RecordSets) -> None:
        """Make the zone hold what is wanted, and none of what was written but is not wanted."""
        for owner in wanted | written:
            name, kind = _split(owner)
            records = _parse(kind, wanted.get(owner, []))
            # Only an update can tell that a name is free: to a query, a wildcard would answer.
            if self._replace(name, kind, set(), records):
                continue
            held = self._read(name, kind)
            if held == records:
                continue
            strangers = held - records - _parse(kind, written.get(owner, []))
            if strangers and records:
                raise ConflictError(
                    "The zone holds records at %(name)s that were not written from here.", name=name
                )
            if not self._replace(name, kind, held, records | strangers):
                raise UnavailableError("The records at %(name)s changed meanwhile.", name=name)

    def drift(self, wanted: RecordSets) -> list[Message]:
        found = []
        for owner, texts in wanted.items():
            name, kind = _split(owner)
            held, records = self._read(name, kind), _parse(kind, texts)
            if held != records:
                found.append(differs(owner, found=_listed(held), expected=_listed(records)))
        return found

    def _read(self, name: str, kind: str) -> _Records:
        reply = self._ask(dns.message.make_query(name, kind), dns.rcode.NXDOMAIN)
        return {record for rrset in reply.answer for record in rrset if record.rdtype.name == kind}

    def _replace(self, name: str, kind: str, old: _Records, new: _Records) -> bool:
        """Write the new records if the name holds exactly the old ones, in one atomic step."""
        update = dns.update.UpdateMessage(self._zone, keyring=self._key)
        if old:
            update.present(name, *old)
            update.delete(name, kind)
        else:
            update.absent(name, kind)
        if new:
            update.add(name, TTL, *new)
        reply = self._ask(update, dns.rcode.YXRRSET, dns.rcode.NXRRSET)
        return reply.rcode() == dns.rcode.NOERROR

    def _ask(self, message: dns.message.Message, *allow: dns.rcode.Rcode) -> dns.message.Message:
        self.requests += 1
        host, port = self._server
        try:
            address = str(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][4][0])
            reply = dns.query.tcp(message, address, timeout=self._timeout, port=port)
        except (dns.tsig.PeerError, dns.tsig.BadSignature):
            raise UnavailableError("The name server did not accept the key.") from None
        except dns.exception.FormError:
            raise RegistrarError("The name server did not understand the records.") from None
        except (dns.exception.DNSException, OSError, EOFError) as error:
            raise UnavailableError(
                "The registrar cannot be reached: %(reason)s", reason=str(error)
            ) from None
        if reply.rcode() in (dns.rcode.NOERROR, *allow):
            return reply
        failure = UnavailableError if reply.rcode() == dns.rcode.SERVFAIL else RegistrarError
        raise failure(
            Message(
                "The name server answered %(code)s. Check that it serves %(zone)s and lets the "
                "key update NAPTR and SRV records.",
                code=dns.rcode.to_text(reply.rcode()),
                zone=self._zone,
            )
        )


def _split(owner: str) -> tuple[str, str]:
    name, kind = owner.split()
    return f"{name}.", kind


def _parse(kind: str, texts: Iterable[str]) -> _Records:
    return {dns.rdata.from_text("IN", kind, text) for text in texts}


def _listed(records: _Records) -> str:
    return "; ".join(sorted(record.to_text() for record in records))

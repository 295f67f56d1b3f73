"""Where a device is: `192.168.0.50`, `printer.lan:9100`, `serial:COM3` or `pcsc:ACR1552`."""

import re
from dataclasses import dataclass
from enum import StrEnum

from consortium.core.problems import Refused

_TCP = re.compile(
    r"(?:tcp://)?(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*))"
    r"(?::(?P<port>\d{1,5}))?/?",
    re.IGNORECASE | re.ASCII,
)


class Scheme(StrEnum):
    TCP = "tcp"
    SERIAL = "serial"
    PCSC = "pcsc"


@dataclass(frozen=True, slots=True)
class Address:
    scheme: Scheme
    place: str
    """A host, a serial port, or part of a PC/SC reader's name."""
    port: int = 0

    def __str__(self) -> str:
        if self.scheme is not Scheme.TCP:
            return f"{self.scheme}:{self.place}"
        return f"[{self.place}]:{self.port}" if ":" in self.place else f"{self.place}:{self.port}"


def parse_address(text: str, default_port: int) -> Address:
    text = text.strip()
    scheme, colon, rest = text.partition(":")
    if re.fullmatch(r"COM\d+|/dev/[\w./-]+", text, re.IGNORECASE):
        return Address(Scheme.SERIAL, text)
    if scheme.lower() == Scheme.SERIAL and rest:
        return Address(Scheme.SERIAL, rest)
    if scheme.lower() == Scheme.PCSC and colon:
        return Address(Scheme.PCSC, rest)
    if found := _TCP.fullmatch(text):
        port = int(found["port"] or default_port)
        if 0 < port < 65536:
            return Address(Scheme.TCP, found["ipv6"] or found["host"], port)
    raise Refused(
        "“%(address)s” is not a device address. Write it like 192.168.0.50:9100, serial:COM3 "
        "or pcsc:ACR1552.",
        address=text,
    )

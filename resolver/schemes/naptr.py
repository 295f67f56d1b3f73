"""The rules of DDDS (RFC 3402 to 3404), and the order of SRV records (RFC 2782).

Rules come from other people's DNS. They run on RE2, whose time is linear in the input and which
has the POSIX syntax and the longest match that the RFC asks for.
"""

import random
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

import re2

from resolver.schemes.errors import IdentifierError

MAX_INPUT_LENGTH = 255

_MAX_PATTERN_MEMORY = 256 * 1024
_DOMAIN = re.compile(r"(?=.{1,253}$)([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}", re.ASCII)
_RANDOM = random.Random()


@dataclass(frozen=True, slots=True, order=True)
class Rule:
    """A NAPTR record. A rule that has a regexp has an empty replacement."""

    order: int
    preference: int
    flags: str = ""
    services: str = ""
    regexp: str = ""
    replacement: str = ""

    def __str__(self) -> str:
        texts = " ".join(_quoted(text) for text in (self.flags, self.services, self.regexp))
        return f"{self.order} {self.preference} {texts} {self.replacement}."

    @property
    def protocol(self) -> str:
        return self.services.partition("+")[0].lower()

    def offers(self, service: str) -> bool:
        """Whether the rule has a service such as `I2R`, which RFC 2169 calls `N2R`."""
        return service.upper() in self.services.upper().replace("N2", "I2").split("+")

    def apply(self, text: str) -> str | None:
        """The next key or the URL that the rule makes of the original input, if it matches."""
        if self.flags.lower() not in ("", "s", "a", "u", "p"):
            raise IdentifierError("The rule has the unknown flag “%(flags)s”.", flags=self.flags)
        if bool(self.regexp) == bool(self.replacement):
            raise IdentifierError("A rule needs a regexp or a replacement, and not both.")
        result = substitute(self.regexp, text) if self.regexp else self.replacement
        if result is None:
            return None
        if self.flags.lower() != "u":
            return parse_domain(result)
        if not re.fullmatch(r"https?://[!-~]+", result, re.IGNORECASE | re.ASCII):
            raise IdentifierError("“%(url)s” is not an http or https address.", url=result)
        return result


@dataclass(frozen=True, slots=True, order=True)
class Server:
    """An SRV record. An empty host says that there is no such service."""

    priority: int
    weight: int
    port: int
    host: str

    def __str__(self) -> str:
        return f"{self.priority} {self.weight} {self.port} {self.host}."


def parse_domain(text: str) -> str:
    domain = text.lower().removesuffix(".")
    if not _DOMAIN.fullmatch(domain) or "\n" in domain:
        raise IdentifierError("“%(text)s” is not a domain name.", text=text)
    return domain


def parse_host_and_port(text: str, default_port: int) -> tuple[str, int]:
    """Read `books.example`, `books.example:8080`, `192.0.2.1:53` or `[2001:db8::1]:53`."""
    found = re.fullmatch(r"(?:\[([0-9a-fA-F:]+)\]|([^:/]+))(?::([0-9]{1,5}))?", text.strip())
    if not found or not 0 < int(found[3] or default_port) < 2**16:
        raise IdentifierError(
            "“%(text)s” is not a host and a port. Write it as host.example:8080.", text=text
        )
    return found[1] or parse_domain(found[2]), int(found[3] or default_port)


def substitute(expression: str, text: str) -> str | None:
    """Apply `!pattern!replacement!i`. The result is the replacement alone, unlike sed's."""
    if len(text) > MAX_INPUT_LENGTH:
        raise IdentifierError(
            "Rules are applied to at most %(limit)s characters.", limit=MAX_INPUT_LENGTH
        )
    pattern, replacement, flags = _split(expression)
    options = re2.Options()
    options.posix_syntax = options.longest_match = options.one_line = True
    options.case_sensitive = not flags
    options.max_mem = _MAX_PATTERN_MEMORY
    options.log_errors = False
    try:
        found = re2.compile(pattern, options).search(text)
        if found is None:
            return None
        return re.sub(
            r"\\([1-9])|\\(.)",
            lambda escape: (found.group(int(escape[1])) or "") if escape[1] else escape[2],
            replacement,
        )
    except (re2.error, IndexError):
        raise _bad_expression(expression) from None


def order_servers(servers: Iterable[Server], rng: random.Random = _RANDOM) -> list[Server]:
    """The order in which to try servers: by priority, and within one by a draw on weight."""
    ordered = []
    usable = sorted(server for server in servers if server.host)
    for _, equals in groupby(usable, key=lambda server: server.priority):
        left = list(equals)
        while left:
            draw = rng.randint(0, sum(server.weight for server in left))
            for server in left:
                draw -= server.weight
                if draw <= 0:
                    break
            left.remove(server)
            ordered.append(server)
    return ordered


def _split(expression: str) -> tuple[str, str, str]:
    delimiter = expression[:1]
    if delimiter in "0123456789i\\":
        raise _bad_expression(expression)
    parts = [""]
    for token in re.findall(r"\\.|.", expression[1:], re.DOTALL):
        if token == delimiter:
            parts.append("")
        else:
            parts[-1] += re.escape(delimiter) if token == f"\\{delimiter}" else token
    if len(parts) != 3 or parts[2] not in ("", "i"):
        raise _bad_expression(expression)
    return parts[0], parts[1], parts[2]


def _bad_expression(expression: str) -> IdentifierError:
    return IdentifierError("“%(regexp)s” is not a usable POSIX substitution.", regexp=expression)


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

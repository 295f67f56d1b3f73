"""Several locations for one name, chosen as a Handle proxy does with a `10320/loc` value."""

import random
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import urlsplit, urlunsplit
from xml.sax.saxutils import quoteattr

from resolver.schemes.errors import IdentifierError

_ATTRIBUTE_NAME = re.compile(r"(?!xml)[a-z][a-z0-9_-]{0,31}", re.IGNORECASE | re.ASCII)
# A Handle proxy gives these a meaning of its own.
_RESERVED = frozenset({"id", "href", "country", "weight", "http_sc", "addresses", "score"})
_RANDOM = random.Random()


@dataclass(frozen=True, slots=True)
class Target:
    """One place where a name leads."""

    url: str
    country: str = ""
    weight: int = 1
    attributes: Mapping[str, str] = field(default_factory=dict)


def check_attributes(attributes: Mapping[str, object]) -> None:
    for name, value in attributes.items():
        if not _ATTRIBUTE_NAME.fullmatch(name) or name.lower() in _RESERVED:
            raise IdentifierError("“%(name)s” cannot be the name of an attribute.", name=name)
        if not (isinstance(value, str) and value and value.isprintable()):
            raise IdentifierError("The attribute “%(name)s” needs a value.", name=name)


def parse_attributes(text: str) -> dict[str, str]:
    """Read `format:pdf, language:ko`."""
    pairs = (re.split("[:=]", f"{part}:", maxsplit=1) for part in text.split(",") if part.strip())
    attributes = {name.strip(): value.removesuffix(":").strip() for name, value in pairs}
    check_attributes(attributes)
    return attributes


def format_attributes(attributes: Mapping[str, str]) -> str:
    return ", ".join(f"{name}:{value}" for name, value in attributes.items())


def choose(
    targets: Sequence[Target],
    *,
    locatt: Iterable[str] = (),
    country: str = "",
    rng: random.Random = _RANDOM,
) -> Target:
    """Narrow by attribute, then by country, then draw by weight. No step may leave nothing."""
    if len(targets) == 1:
        return targets[0]
    left = [(target, _xml_attributes(index, target)) for index, target in enumerate(targets)]
    for wish in locatt:
        name, _, value = wish.partition(":")
        value = value.lower() if name == "country" else value
        left = [pair for pair in left if pair[1].get(name) == value] or left
    candidates = [target for target, _ in left]
    candidates = (
        [target for target in candidates if target.country.lower() == country.lower()]
        or [target for target in candidates if not target.country]
        or candidates
    )
    weights = [target.weight for target in candidates]
    return rng.choices(candidates, weights)[0] if any(weights) else candidates[0]


def to_loc_xml(targets: Sequence[Target]) -> str:
    """The `10320/loc` value, on one line so that it also fits a batch file."""
    elements = (
        " ".join(f"{name}={quoteattr(value)}" for name, value in _xml_attributes(*pair).items())
        for pair in enumerate(targets)
    )
    inner = "".join(f"<location {attributes}/>" for attributes in elements)
    return f'<locations chooseby="locatt,country,weighted">{inner}</locations>'


def extend_url(url: str, *, append: str = "", query: str = "") -> str:
    """Add a proxy's `urlappend` text, and a URN's q-component after any query already there."""
    if append:
        parts = urlsplit(url)
        # Anything else could change the host: `@evil.example`, or `.evil.example`.
        if append[0] not in "?&#/" or not append.isprintable():
            raise IdentifierError("urlappend must start with ?, &, # or /.")
        url = urlunsplit(parts._replace(path=parts.path or "/" * (append[0] != "/"))) + append
    if query:
        parts = urlsplit(url)
        url = urlunsplit(parts._replace(query="&".join(filter(None, [parts.query, query]))))
    return url


def _xml_attributes(index: int, target: Target) -> dict[str, str]:
    attributes = {"id": str(index), "href": target.url, "weight": str(target.weight)}
    if target.country:
        attributes["country"] = target.country.lower()
    return attributes | dict(sorted(target.attributes.items()))

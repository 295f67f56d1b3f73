"""URNs (RFC 8141), with the rules that the ISBN and NBN (RFC 8458) namespaces add."""

import re
from dataclasses import dataclass

from consortium.codes.isbn import IsbnError, parse_isbn
from resolver.schemes.errors import IdentifierError
from resolver.schemes.handles import check_text

NBN_DIGITS = 8
_PCHAR = r"(?:[a-z0-9._~!$&'()*+,;=:@-]|%[0-9a-f]{2})"
_URN = re.compile(
    rf"urn:(?P<nid>[a-z0-9][a-z0-9-]{{0,30}}[a-z0-9]):(?P<nss>{_PCHAR}(?:{_PCHAR}|/)*)"
    rf"(?:\?\+(?P<r>{_PCHAR}(?:{_PCHAR}|/|\?(?!=))*))?"
    rf"(?:\?=(?P<q>{_PCHAR}(?:{_PCHAR}|[/?])*))?"
    rf"(?:#(?P<f>(?:{_PCHAR}|[/?])*))?",
    re.IGNORECASE | re.ASCII,
)
_NBN_NAMESPACE = re.compile(r"urn:nbn:[a-z]{2}(:[a-z0-9]+)*")
# The numbers that the German National Library's check digit gives to characters.
_NBN_VALUES = dict(
    zip(
        "0123456789abcdefghijklmnopqrstuvwxyz-:_/.+",
        (
            *(1, 2, 3, 4, 5, 6, 7, 8, 9, 41),
            *(18, 14, 19, 15, 16, 21, 22, 23, 24, 25, 42, 26, 27),
            *(13, 28, 29, 31, 12, 32, 33, 11, 34, 35, 36, 37, 38),
            *(39, 17, 43, 45, 47, 49),
        ),
        strict=True,
    )
)


@dataclass(frozen=True, slots=True)
class Urn:
    nid: str
    nss: str
    r: str | None = None
    q: str | None = None
    f: str | None = None

    @property
    def canonical(self) -> str:
        """The same for equivalent URNs, and for no others."""
        nss = self.nss
        if self.nid == "nbn":
            authority, hyphen, string = nss.partition("-")
            nss = authority.lower() + hyphen + string
        elif self.nid == "uuid":
            nss = nss.lower()
        elif self.nid == "issn":
            nss = re.sub(r"^([0-9]{4})-?", r"\1-", nss.upper())
        elif self.nid == "isbn":
            try:
                nss = parse_isbn(nss)
            except IsbnError:
                nss = nss.replace("-", "").upper()
        nss = re.sub("%..", lambda escape: escape[0].upper(), nss)
        return f"urn:{self.nid}:{nss}"


def parse_urn(text: str) -> Urn:
    check_text(text)
    found = _URN.fullmatch(text)
    if not found:
        raise IdentifierError(
            "“%(text)s” is not a URN. One looks like urn:nbn:fi-fe201003181510.", text=text
        )
    return Urn(found["nid"].lower(), found["nss"], found["r"], found["q"], found["f"])


def parse_nbn_namespace(text: str) -> str:
    namespace = text.strip().lower().rstrip(":-")
    if not _NBN_NAMESPACE.fullmatch(namespace):
        raise IdentifierError(
            "“%(text)s” is not a URN:NBN namespace. One looks like urn:nbn:kr:example.", text=text
        )
    return namespace


def nbn_check_digit(urn: str) -> str:
    """The digit that the German National Library appends to a URN:NBN."""
    if not urn or set(urn.lower()) - _NBN_VALUES.keys():
        raise IdentifierError("“%(text)s” has characters that take no check digit.", text=urn)
    digits = "".join(str(_NBN_VALUES[character]) for character in urn.lower())
    total = sum(position * int(digit) for position, digit in enumerate(digits, 1))
    return str(total // int(digits[-1]) % 10)


def compose_nbn(namespace: str, number: int) -> str:
    """A URN:NBN from an opaque number, since class numbers have no place in the check digit."""
    stem = f"{namespace}-{number:0{NBN_DIGITS}}"
    return stem + nbn_check_digit(stem)

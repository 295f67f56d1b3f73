"""Names in the Handle System (RFC 3651), of which DOIs are those under the directory 10."""

import re
import string
import unicodedata
from dataclasses import dataclass
from urllib.parse import quote

from resolver.schemes.errors import IdentifierError

MAX_TEXT_LENGTH = 2000

_PREFIX = re.compile(r"[0-9A-Za-z][0-9A-Za-z_-]*(\.[0-9A-Za-z_-]+)*")
_ASCII_UPPER = str.maketrans(string.ascii_lowercase, string.ascii_uppercase)
_UNPRINTABLE = frozenset({"Cc", "Cs", "Zl", "Zp"})


@dataclass(frozen=True, slots=True)
class Handle:
    prefix: str
    suffix: str

    def __str__(self) -> str:
        return f"{self.prefix}/{self.suffix}"

    @property
    def is_doi(self) -> bool:
        return self.prefix.startswith("10.")

    @property
    def key(self) -> str:
        """The same for every spelling that a Handle server takes for this name."""
        return fold_case(str(self))

    @property
    def url_path(self) -> str:
        return url_path(str(self))


def fold_case(text: str) -> str:
    """Upper-case ASCII letters alone: to a Handle server `é` and `É` are different."""
    return text.translate(_ASCII_UPPER)


def url_path(name: str) -> str:
    """A name as it stands in the path of a URL."""
    return quote(name, safe="/")


def parse_prefix(text: str) -> str:
    if not _PREFIX.fullmatch(text):
        raise IdentifierError(
            "“%(prefix)s” is not a prefix. A prefix looks like 10.12345 or 20.500.12345.",
            prefix=text,
        )
    return text


def parse_handle(text: str) -> Handle:
    """Read a bare name, taking every character literally."""
    check_text(text)
    prefix, _, suffix = unicodedata.normalize("NFC", text).partition("/")
    if not suffix:
        raise IdentifierError("A DOI or handle is a prefix, a slash and a suffix.")
    return Handle(parse_prefix(prefix), suffix)


def check_text(text: str) -> None:
    """Refuse what no identifier can be: overlong text, and control characters."""
    if len(text) > MAX_TEXT_LENGTH:
        raise IdentifierError(
            "The text has %(length)s characters; an identifier may have %(limit)s.",
            length=len(text),
            limit=MAX_TEXT_LENGTH,
        )
    if text.isprintable():
        return
    for position, character in enumerate(text, 1):
        if unicodedata.category(character) in _UNPRINTABLE:
            raise IdentifierError(
                "Character %(position)s (%(code)s) cannot be part of an identifier.",
                position=position,
                code=f"U+{ord(character):04X}",
            )

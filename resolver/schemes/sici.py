"""The Serial Item and Contribution Identifier (Z39.56), with KERIS's Hangul title codes."""

import re
import string
import unicodedata

from stdnum import issn as _issn

from resolver.schemes.errors import IdentifierError

_ALPHABET = string.digits + string.ascii_uppercase + "#"
_TITLE_CODE_WIDTH = 6
_TITLE_SIGNS = "$&=#?!*+"
_CHRONOLOGY = re.compile(r"([0-9]{4}([0-9]{2}){0,2}(/([0-9]{2}){1,4})?)?")
_ENUMERATION = re.compile(r"[0-9A-Z:/+*.-]*")
_LOCATION = re.compile(r"[0-9A-Z.-]*")


def check_character(stem: str) -> str:
    """The check character for everything up to and including the last hyphen.

    The standard has no rule for Hangul, so a syllable counts like any other sign.
    """
    values = (_ALPHABET.find(character) % 37 for character in reversed(stem.upper()))
    total = sum(value * (1 if index % 2 else 3) for index, value in enumerate(values))
    return _ALPHABET[-total % 37]


def title_code(title: str) -> str:
    """The initials of a title's words: six letters, or three Hangul syllables."""
    words = unicodedata.normalize("NFKC", title).upper().split()
    initials = (next((c for c in word if c.isalnum() or c in _TITLE_SIGNS), "") for word in words)
    return fit_title_code("".join(initials))


def fit_title_code(text: str) -> str:
    """As much of a text as a title code holds. A wide character takes two of the six places."""
    code, width = "", 0
    for character in text:
        if unicodedata.name(character, "").startswith("CJK"):
            raise IdentifierError(
                "A title code is written in Hangul, and “%(character)s” is Hanja. "
                "Give the title code yourself.",
                character=character,
            )
        wide = unicodedata.east_asian_width(character) == "W"
        width += 2 if wide else 1
        if width > _TITLE_CODE_WIDTH:
            break
        code += character if wide else unicodedata.normalize("NFD", character)[0]
        if width == _TITLE_CODE_WIDTH:
            break
    return code


def compose_sici(
    issn: str,
    *,
    chronology: str = "",
    enumeration: str = "",
    location: str = "",
    code: str = "",
    medium: str = "TX",
) -> str:
    """The SICI of an article, or of a whole issue when it has no location and no title code."""
    if not _issn.is_valid(issn):
        raise IdentifierError("“%(issn)s” is not a valid ISSN.", issn=issn)
    if not _CHRONOLOGY.fullmatch(chronology):
        raise IdentifierError(
            "The date “%(text)s” must be written as 1998, 199803 or 19980315.", text=chronology
        )
    if not _ENUMERATION.fullmatch(enumeration.upper()):
        raise IdentifierError(
            "The volume and number “%(text)s” must be written as 19:1.", text=enumeration
        )
    if not _LOCATION.fullmatch(location.upper()):
        raise IdentifierError("“%(text)s” is not a first page.", text=location)
    if not re.fullmatch("[A-Za-z]{2}", medium):
        raise IdentifierError(
            "The medium “%(text)s” must be two letters, such as TX or CO.", text=medium
        )
    contribution = f"{location}:{code}" if code else location
    structure = 2 if contribution else 1
    stem = (
        f"{_issn.format(issn)}({chronology}){enumeration}<{contribution}>{structure}.0.{medium};2-"
    ).upper()
    return stem + check_character(stem)

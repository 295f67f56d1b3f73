"""The three ways to make the serial that ends a DDC-DOI."""

import re
import unicodedata
from dataclasses import dataclass

from consortium.core.problems import gettext_noop
from resolver.schemes.errors import IdentifierError
from resolver.schemes.sici import compose_sici, fit_title_code, title_code

PLACEHOLDERS = {
    "counter": gettext_noop("the next number; {counter:6} pads it to six digits"),
    "issued": gettext_noop("the year in which the identifier is issued"),
    "year": gettext_noop("the year of publication"),
    "isbn": gettext_noop("the ISBN, as 13 digits"),
    "isil": gettext_noop("the ISIL of the library that owns the copy"),
    "barcode": gettext_noop("the copy's accession number"),
}
_PLACEHOLDER = re.compile(r"\{(?:(counter):0?([1-9][0-9]?)d?|([a-z]+))\}")


@dataclass(frozen=True, slots=True)
class SerialFacts:
    """What is known of the thing to be named. Each scheme takes what it needs."""

    title: str = ""
    issued: str = ""
    year: str = ""
    isbn: str = ""
    isil: str = ""
    barcode: str = ""
    issn: str = ""
    chronology: str = ""
    enumeration: str = ""
    position: str = ""
    title_code: str = ""
    medium: str = ""
    content_type: str = ""
    component_type: str = ""


def check_pattern(pattern: str) -> None:
    names = {found[1] or found[3] for found in _PLACEHOLDER.finditer(pattern)}
    if names - PLACEHOLDERS.keys() or re.search("[{}]", _PLACEHOLDER.sub("", pattern)):
        raise IdentifierError(
            "The pattern “%(pattern)s” has a placeholder that cannot be filled. Use %(known)s.",
            pattern=pattern,
            known=", ".join(f"{{{name}}}" for name in PLACEHOLDERS),
        )
    if "counter" not in names:
        raise IdentifierError("The pattern needs {counter}, so that no two serials are alike.")


def counter_width(pattern: str) -> int | None:
    """The digits to which the pattern pads its counter, if it does."""
    return min(
        (int(found[2]) for found in _PLACEHOLDER.finditer(pattern) if found[2]), default=None
    )


def pattern_serial(pattern: str, facts: SerialFacts, counter: int) -> str:
    """Fill a pattern such as `{year}-{counter:6}`."""

    def fill(found: re.Match[str]) -> str:
        name = found[1] or found[3]
        if name == "counter":
            return str(counter).zfill(int(found[2] or 0))
        value: str = getattr(facts, name)
        if not value:
            raise IdentifierError(
                "The pattern needs %(placeholder)s, and there is nothing to fill it with.",
                placeholder=found[0],
            )
        return value

    check_pattern(pattern)
    return _PLACEHOLDER.sub(fill, pattern)


def keris_serial(facts: SerialFacts, counter: int) -> str:
    """A SICI for an article or an issue; for a book, its ISBN and an item number."""
    if facts.issn:
        return "[SICI]" + compose_sici(
            facts.issn,
            chronology=facts.chronology or facts.year,
            enumeration=facts.enumeration,
            location=facts.position,
            code=_given_code(facts) or (title_code(facts.title) if facts.position else ""),
            medium=facts.medium or "TX",
        )
    if facts.isbn:
        return f"[ISBN]{facts.isbn}.{counter}"
    raise IdentifierError("The KERIS form needs an ISSN or an ISBN.")


def kdpc_serial(facts: SerialFacts, counter: int) -> str:
    """`type-(year)number<component:position title>-format`; a whole work has no `<...>`."""
    if not re.fullmatch("[0-9]{3}", facts.content_type):
        raise IdentifierError("The KDPC form needs a content type of three digits, such as 107.")
    if not re.fullmatch("[A-Za-z]{2,3}", facts.medium):
        raise IdentifierError("The KDPC form needs a format code of letters, such as col.")
    component = ""
    if facts.component_type or facts.position:
        if not re.fullmatch(r"[0-9]+:[0-9;.]*", f"{facts.component_type}:{facts.position}"):
            raise IdentifierError(
                "A part needs a component type such as 12, and a position such as 2;1."
            )
        letters = filter(str.isalnum, unicodedata.normalize("NFKC", facts.title).upper())
        code = _given_code(facts) or fit_title_code("".join(letters))
        component = f"<{facts.component_type}:{facts.position}{code}>"
    return f"{facts.content_type}-({facts.year}){counter}{component}-{facts.medium.lower()}"


def _given_code(facts: SerialFacts) -> str:
    code = unicodedata.normalize("NFC", facts.title_code).upper()
    if code and (fit_title_code(code) != code or re.search("[<>:]", code)):
        raise IdentifierError(
            "The title code “%(code)s” must be at most six letters or three Hangul syllables.",
            code=facts.title_code,
        )
    return code

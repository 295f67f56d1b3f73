"""Class numbers: their syntax, their place in the hierarchy, and how catalogs write them."""

import re
import unicodedata
from dataclasses import dataclass

from consortium.core.problems import Message, gettext_noop
from resolver.schemes.errors import IdentifierError

SCHEMES = {
    "DDC": gettext_noop("Dewey Decimal Classification"),
    "KDC": gettext_noop("Korean Decimal Classification"),
    "LCC": gettext_noop("Library of Congress Classification"),
    "CC": gettext_noop("Colon Classification"),
}
MAX_CODE_LENGTH = 120
UDC_REFUSAL = Message(
    "UDC cannot be used: its numbers may contain “/”, which separates the parts of a "
    "DDC-DOI. Use DDC, KDC, LCC or Colon."
)

_DECIMAL = re.compile(r"[0-9]{3}(?:\.[0-9]+)?")
_LCC = re.compile(
    r"(?P<letters>[A-HJ-NP-VZ][A-Z]{0,2})"
    r"(?:(?P<whole>[0-9]{1,4})(?:\.(?P<fraction>[0-9]+))?(?:\.?[A-Z][0-9]+)*)?"
)
_COLON = re.compile(r"[A-Za-z0-9(ΔΣ][A-Za-z0-9(),;:.'&*+=\"←→ΔΣ-]*")
_SYNTAX = {"DDC": _DECIMAL, "KDC": _DECIMAL, "LCC": _LCC, "CC": _COLON}
_EXAMPLES = {"DDC": "005.74", "KDC": "813.7", "LCC": "QA76.9.D3", "CC": "L,45;421:6"}
# A location sign may come first, and an author mark or a series sign after.
_SHELF_MARK = re.compile(rf"[^0-9]{{0,8}}({_DECIMAL.pattern})(?![0-9]|[.,][0-9])")

# Plain words for what each main class is about. They are not any edition's captions.
_MAIN_CLASSES = {
    ("DDC", "000"): gettext_noop("General and computing"),
    ("DDC", "100"): gettext_noop("Thought and the mind"),
    ("DDC", "200"): gettext_noop("Faiths"),
    ("DDC", "300"): gettext_noop("Society"),
    ("DDC", "400"): gettext_noop("Languages"),
    ("DDC", "500"): gettext_noop("Nature and mathematics"),
    ("DDC", "600"): gettext_noop("Applied sciences"),
    ("DDC", "700"): gettext_noop("Art and leisure"),
    ("DDC", "800"): gettext_noop("Literary writing"),
    ("DDC", "900"): gettext_noop("The past and places"),
    ("KDC", "000"): gettext_noop("General and computing"),
    ("KDC", "100"): gettext_noop("Thought and the mind"),
    ("KDC", "200"): gettext_noop("Faiths"),
    ("KDC", "300"): gettext_noop("Society"),
    ("KDC", "400"): gettext_noop("Nature and mathematics"),
    ("KDC", "500"): gettext_noop("Applied sciences"),
    ("KDC", "600"): gettext_noop("Art and leisure"),
    ("KDC", "700"): gettext_noop("Languages"),
    ("KDC", "800"): gettext_noop("Literary writing"),
    ("KDC", "900"): gettext_noop("The past and places"),
}


@dataclass(frozen=True, slots=True)
class Subject:
    scheme: str
    number: str

    def __str__(self) -> str:
        return f"[{self.scheme}]{self.number}"

    @property
    def label(self) -> str:
        """English words for a main class, to be translated; empty for any other class."""
        return _MAIN_CLASSES.get((self.scheme, self.number), "")

    @property
    def code(self) -> str:
        """Digits that sort in shelf order, and that begin the code of every narrower class.

        Digits alone, because every database collation orders those alike.
        """
        if self.scheme == "LCC" and (parts := _LCC.fullmatch(self.number)):
            code = "".join(f"{ord(letter) - ord('@'):02}" for letter in parts["letters"])
            if parts["whole"]:
                code += f"00{parts['whole']:0>4}{parts['fraction'] or ''}"
        elif self.scheme == "CC":
            code = "".join(f"{ord(character):04}" for character in self.number.upper())
        else:
            code = self.number.replace(".", "").rstrip("0") or "0"
        return code[:MAX_CODE_LENGTH]

    def lineage(self) -> list["Subject"]:
        """The classes of the subject tree that hold this number, broadest first."""
        if self.scheme == "LCC" and (parts := _LCC.fullmatch(self.number)):
            letters = parts["letters"]
            numbers = [letters[:end] for end in range(1, len(letters) + 1)]
            if parts["whole"]:
                numbers.append(f"{letters}{int(parts['whole'])}")
        elif self.scheme == "CC":
            numbers = [self.number[0].upper()]
        else:
            code = self.code
            numbers = [_decimal(code[:end].rstrip("0")) for end in range(1, len(code) + 1)]
        return [Subject(self.scheme, number) for number in dict.fromkeys(numbers)]


def parse_scheme(text: str) -> str:
    scheme = text.strip().upper()
    if scheme == "UDC":
        raise IdentifierError(UDC_REFUSAL)
    if scheme == "COLON":
        return "CC"
    if scheme not in SCHEMES:
        raise IdentifierError(
            "“%(scheme)s” is not a classification scheme. Use DDC, KDC, LCC or CC.", scheme=text
        )
    return scheme


def parse_subject(scheme: str, number: str) -> Subject:
    """A class number that is written exactly as it stands in an identifier."""
    scheme = parse_scheme(scheme)
    if scheme == "LCC" and number.isascii():
        number = number.upper()
    if not _SYNTAX[scheme].fullmatch(number):
        raise IdentifierError(
            "“%(number)s” is not a %(scheme)s number. One looks like %(example)s.",
            number=number,
            scheme=scheme,
            example=_EXAMPLES[scheme],
        )
    return Subject(scheme, number)


def subject_from_catalog(scheme: str, text: str) -> Subject:
    """The class number in a MARC subfield or a shelf mark, such as `C848/.5407` or `R 813.7 한`."""
    scheme = parse_scheme(scheme)
    number = unicodedata.normalize("NFKC", text).strip()
    if scheme == "LCC":
        joined = re.sub(r"(?<=^[A-Z])\s+|(?<=^[A-Z]{2})\s+|\s+(?=[.0-9][A-Z])", "", number.upper())
        if (
            (found := _LCC.match(joined))
            and found["whole"]
            and not joined[found.end() :][:1].isdigit()
        ):
            return Subject(scheme, found[0])
        raise IdentifierError("“%(text)s” holds no LCC number.", text=text)
    if scheme == "CC":
        return parse_subject(scheme, number.partition(" ")[0])
    # Prime marks show where a number may be shortened, and are keyed as slashes.
    found = _SHELF_MARK.match(re.sub(r"[/'′]", "", number))
    return parse_subject(scheme, found[1] if found else number)


def parse_typed_subject(text: str) -> Subject:
    """A scheme and a number as people type them: `KDC 813.7`, `ddc:020` or `[LCC]QA76`."""
    found = re.fullmatch(r"\[?([A-Za-z]+)(?:[\]:\s]+|(?=[0-9]))(\S.*)", text.strip())
    if not found:
        raise IdentifierError(
            "“%(text)s” needs a scheme and a number, such as KDC 813.7.", text=text
        )
    return parse_subject(found[1], found[2])


def parse_class_search(scheme: str, text: str) -> Subject:
    """A class to look under. In the decimal schemes `8` and `81` mean 800 and 810."""
    number = unicodedata.normalize("NFKC", text).strip()
    if parse_scheme(scheme) in ("DDC", "KDC") and number.isdigit():
        number = number.ljust(3, "0")
    return parse_subject(scheme, number)


def _decimal(digits: str) -> str:
    return f"{digits[:3]:0<3}.{digits[3:]}".rstrip(".")

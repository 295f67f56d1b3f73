"""ISBD punctuation, which MARC stores at the end of the subfield before the one it introduces."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from catalog.marc.record import Dialect, Field

_CONTROL = re.compile("[\0-\x1f\x7f-\x9f]")
# Unlike `[…]+`, this spelling lets the engine skip to a first character, which is twice as fast.
_JAMO = re.compile("[\u1100-\u11ff][\u1100-\u11ff]*")
_BRACKET = re.compile(r"[\[\]()]")
_ENDS_IN_ABBREVIATION = re.compile(
    r"(?:(?<![^\W\d])(?:[A-Z]|ed|etc|Inc|Co|Ltd|Jr|Sr|St|Dept|[pv]|ill|in|col|rev)|\.)\.$"
)

# For each tag, the mark that introduces a subfield which is not the first.
_MARKS: dict[str, Mapping[str, str]] = {
    "020": {"c": ":"},
    "245": {"a": ";", "b": ":", "c": "/", "d": "/", "e": ";", "n": ".", "p": ",", "x": "="},
    "260": {"a": ";", "b": ":", "c": ","},
    "264": {"a": ";", "b": ":", "c": ","},
    "300": {"b": ":", "c": ";", "e": "+"},
    "440": {"v": ";"},
    "490": {"v": ";"},
}


def composed_hangul(text: str) -> str:
    """Syllables for the letters that a Mac saves. NFC would replace compatibility Hanja too."""
    return _JAMO.sub(lambda letters: unicodedata.normalize("NFC", letters[0]), text)


def plain(text: str) -> str:
    """Text that any database and label can hold."""
    if text.isprintable() and (text.isascii() or not _JAMO.search(text)):
        return text.strip()
    return _CONTROL.sub("", composed_hangul(text).replace("\n", " ")).strip()


def bare(text: str) -> str:
    """A subfield's value without the punctuation that leads to the next."""
    if not text:
        return ""
    text = plain(text).rstrip(" /:;=,")
    if text[-1:] == "." and not _ENDS_IN_ABBREVIATION.search(text, len(text) - 5):
        return text[:-1].rstrip()
    return text


def balanced(text: str) -> str:
    """Without a bracket whose other half is in another subfield, as in `[Seoul :$bGaram]`."""
    if not _BRACKET.search(text):
        return text
    opened: list[re.Match[str]] = []
    lone = set()
    for bracket in _BRACKET.finditer(text):
        if bracket[0] in "[(":
            opened.append(bracket)
        elif opened and opened[-1][0] + bracket[0] in ("[]", "()"):
            opened.pop()
        else:
            lone.add(bracket.start())
    lone.update(bracket.start() for bracket in opened)
    return "".join(char for at, char in enumerate(text) if at not in lone).strip(" /:;=,")


def is_punctuated(tag: str) -> bool:
    return tag in _MARKS


def introduction(tag: str, code: str, dialect: Dialect) -> str:
    """What ends the subfield before this one. Only MARC 21 puts a blank before the mark."""
    mark = _MARKS.get(tag, {}).get(code, "")
    return " " + mark if mark and mark not in ".," and dialect is Dialect.MARC21 else mark


def punctuated(
    tag: str, indicators: str, subfields: Iterable[tuple[str, str]], dialect: Dialect
) -> Field:
    """A field of those subfields that have a value, with the marks between them."""
    kept = [(code, plain(text)) for code, text in subfields if plain(text)]
    marks = [introduction(tag, code, dialect) for code, _ in kept[1:]] + [""]
    pairs = zip(kept, marks, strict=False)
    return Field.of(
        tag, indicators, [(code, text.removesuffix(mark) + mark) for (code, text), mark in pairs]
    )

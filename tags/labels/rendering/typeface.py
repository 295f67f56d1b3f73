"""The one font of all labels. It comes with a dependency, so a fresh install has it."""

import unicodedata
from functools import cache

from fontTools.ttLib import TTFont
from pylopdf_fonts_ko import sans_path

FONT_PATH = sans_path()
ASCENT = 0.86  # from the top of a Hangul syllable to the baseline, in ems
_MISSING = "□"
_ELLIPSIS = "…"


@cache
def _advances() -> dict[str, float]:
    with TTFont(FONT_PATH, lazy=True) as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        return {chr(code): metrics[name][0] / em for code, name in font.getBestCmap().items()}


def printable(text: str) -> str:
    """One line of composed characters, all of which the font can draw."""
    known = _advances()
    # Decomposed Hangul, as macOS saves it, would come out as loose jamo.
    text = unicodedata.normalize("NFC", text)
    text = "".join(char if char in known and char >= " " else _stand_in(char) for char in text)
    return " ".join(text.split())


def _stand_in(char: str) -> str:
    category = unicodedata.category(char)
    if category in {"Cc", "Zs", "Zl", "Zp"}:
        return " "
    if category in {"Cf", "Mn"}:
        return ""
    base = unicodedata.normalize("NFKD", char)[0]
    return base if base in _advances() else _MISSING


def measure(text: str) -> float:
    """The width of printable text, in ems."""
    return sum(map(_advances().__getitem__, text))


def shorten(text: str, ems: float) -> str:
    """The text, or as much of it as fits before an ellipsis."""
    if measure(text) <= ems:
        return text
    room = ems - measure(_ELLIPSIS)
    for end, char in enumerate(text):
        room -= measure(char)
        if room < 0:
            return text[:end].rstrip() + _ELLIPSIS
    return text

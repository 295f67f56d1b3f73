"""Barcodes as bars and spaces of whole dots, which a thermal head prints without blur."""

from itertools import groupby
from math import ceil
from string import ascii_uppercase, digits

from barcode.codabar import CODABAR
from barcode.codex import Code39, Code128

from consortium.core.problems import Refused
from tags.labels.rendering.design import MM_PER_INCH, Symbology

_QUIET_MODULES = 10  # white on each side, which scanners need to find the ends
_NARROWEST_MM = 0.12
_WIDEST_MM = 0.39


class BarcodeError(Refused):
    """The text cannot be printed in this symbology, or not in this width."""


_ALPHABETS = {
    Symbology.CODE39: frozenset(ascii_uppercase + digits + "-. $/+%"),
    Symbology.CODE128: frozenset(map(chr, range(0x20, 0x7F))),
    Symbology.CODABAR: frozenset(digits + "-$:/.+"),
}
# Wide to narrow, best first. Code 128 has no such ratio: its bars are one to four modules.
_RATIOS = (3, 2.5, 2)


class _Code128(Code128):
    def _try_to_optimize(self, encoded: list[int]) -> list[int]:
        # python-barcode takes a leading "99" for a switch of code set, and drops both digits.
        return encoded if self.code.startswith("99") else super()._try_to_optimize(encoded)


def fit_bars(text: str, symbology: Symbology, *, width: int, dpi: int) -> list[int]:
    """The widths in dots of bar, space, bar... as large as fit `width` with the quiet zones."""
    modules = _modules(text, symbology)
    dots_per_mm = dpi / MM_PER_INCH
    needed = 0
    for narrow in range(int(_WIDEST_MM * dots_per_mm), ceil(_NARROWEST_MM * dots_per_mm) - 1, -1):
        for ratio in _RATIOS:
            if symbology is Symbology.CODE128:
                widths = [narrow * count for count in modules]
            else:
                wide = ceil(narrow * ratio)
                widths = [narrow if count == 1 else wide for count in modules]
            needed = sum(widths) + 2 * _QUIET_MODULES * narrow
            if needed <= width:
                return widths
    raise BarcodeError(
        "The barcode %(text)s needs %(needed)s mm in %(symbology)s; the label has %(width)s mm.",
        text=text,
        symbology=symbology.label,
        needed=ceil(needed / dots_per_mm),
        width=round(width / dots_per_mm),
    )


def _modules(text: str, symbology: Symbology) -> list[int]:
    if not text:
        raise BarcodeError("A barcode cannot be empty.")
    if foreign := next((char for char in text if char not in _ALPHABETS[symbology]), None):
        raise BarcodeError(
            "%(symbology)s has no character %(character)s, which the barcode %(text)s holds.",
            symbology=symbology.label,
            character=repr(foreign),
            text=text,
        )
    match symbology:
        case Symbology.CODE39:
            (pattern,) = Code39(text, add_checksum=False).build()
        case Symbology.CODE128:
            (pattern,) = _Code128(text).build()
        case Symbology.CODABAR:
            (pattern,) = CODABAR(f"A{text}A", narrow=1, wide=3).build()
    return [len(list(run)) for _, run in groupby(pattern)]

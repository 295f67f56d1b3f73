"""What a label looks like and says, as plain values that need no font or imaging library."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from consortium.core.problems import Refused

MM_PER_INCH = 25.4
PRINTER_DPIS = (203, 300)
_A4 = (210, 297)


class Symbology(StrEnum):
    CODE39 = "code39"
    CODE128 = "code128"
    CODABAR = "codabar"

    @property
    def label(self) -> str:
        return {"code39": "Code 39", "code128": "Code 128", "codabar": "Codabar"}[self]


class Kind(StrEnum):
    BARCODE = "barcode"
    SPINE = "spine"
    COMBINED = "combined"


@dataclass(frozen=True, slots=True)
class Design:
    """A label's shape, in millimetres.

    A combined label has the barcode at the left, then the call number turned for the spine, then
    a blank for the colour band that the stock already carries.
    """

    kind: Kind = Kind.BARCODE
    width: float = 48
    height: float = 30
    symbology: Symbology = Symbology.CODE128
    margin: float = 1.5
    spine_width: float = 17
    band_width: float = 16

    @property
    def barcode_width(self) -> float:
        if self.kind is Kind.COMBINED:
            return self.width - self.spine_width - self.band_width
        return self.width


class Face(NamedTuple):
    """What one label says."""

    library: str
    barcode: str
    call_number: str = ""
    title: str = ""
    part: str = ""  # such as "2/3", for a copy of several parts


@dataclass(frozen=True, slots=True)
class Grid:
    """How labels lie on the sheet, in millimetres. With no `left` or `top` they are centred."""

    columns: int = 4
    rows: int = 8
    column_gap: float = 0
    row_gap: float = 0
    left: float | None = None
    top: float | None = None

    def corners(self, design: Design) -> list[tuple[float, float]]:
        """The top left corner of each label, row by row."""
        across, down = design.width + self.column_gap, design.height + self.row_gap
        width, height = self.columns * across - self.column_gap, self.rows * down - self.row_gap
        left = max(0, _A4[0] - width) / 2 if self.left is None else self.left
        top = max(0, _A4[1] - height) / 2 if self.top is None else self.top
        needed = round(left + width, 1), round(top + height, 1)
        if needed[0] > _A4[0] or needed[1] > _A4[1]:
            raise Refused(
                "These labels need %(width)s × %(height)s mm, and an A4 sheet has 210 × 297 mm.",
                width=f"{needed[0]:g}",
                height=f"{needed[1]:g}",
            )
        return [
            (left + column * across, top + row * down)
            for row in range(self.rows)
            for column in range(self.columns)
        ]

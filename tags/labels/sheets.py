"""A4 sheets of labels as PDF, for an office printer."""

from collections.abc import Iterable
from dataclasses import dataclass

from fpdf import FPDF

from consortium.problems import Refused
from tags.labels.barcodes import MM_PER_INCH
from tags.labels.layout import Design, Drawing, Face, lay_out
from tags.labels.typeface import FONT_PATH

SHEET_DPI = 600  # bars fall on whole dots of a common laser printer
_A4 = (210, 297)
_MM_PER_DOT = MM_PER_INCH / SHEET_DPI
_POINTS_PER_DOT = 72 / SHEET_DPI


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


def render_sheets(design: Design, grid: Grid, faces: Iterable[Face], *, skip: int = 0) -> bytes:
    """`skip` leaves that many places empty, to finish a sheet that is partly used."""
    corners = grid.corners(design)
    pdf = FPDF(unit="mm", format="A4")
    pdf.add_font("label", fname=FONT_PATH)
    pdf.set_font("label")
    pdf.add_page()
    for number, face in enumerate(faces, start=skip % len(corners)):
        page, place = divmod(number, len(corners))
        if page == pdf.page:
            pdf.add_page()
        _draw(pdf, lay_out(design, face, SHEET_DPI), *corners[place])
    return bytes(pdf.output())


def _draw(pdf: FPDF, drawing: Drawing, left: float, top: float) -> None:
    for bar in drawing.bars:
        x, y, width, height = (dots * _MM_PER_DOT for dots in bar)
        pdf.rect(left + x, top + y, width, height, style="F")
    for text in drawing.texts:
        x, y = left + text.x * _MM_PER_DOT, top + text.y * _MM_PER_DOT
        pdf.set_font_size(text.size * _POINTS_PER_DOT)
        if text.turned:
            with pdf.rotation(90, x, y):
                pdf.text(x, y, text.text)
        else:
            pdf.text(x, y, text.text)

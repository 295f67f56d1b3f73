"""A4 sheets of labels as PDF, for an office printer."""

from collections.abc import Iterable

from fpdf import FPDF

from tags.labels.rendering.design import MM_PER_INCH, Design, Face, Grid
from tags.labels.rendering.layout import Drawing, lay_out
from tags.labels.rendering.typeface import FONT_PATH

_DPI = 600  # bars fall on whole dots of a common laser printer
_MM_PER_DOT = MM_PER_INCH / _DPI
_POINTS_PER_DOT = 72 / _DPI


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
        _draw(pdf, lay_out(design, face, _DPI), *corners[place])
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

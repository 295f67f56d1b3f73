"""Where text and bars go on a label. The printer's bitmap and the PDF both draw this layout."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tags.labels.rendering.barcodes import fit_bars
from tags.labels.rendering.design import MM_PER_INCH, Design, Face, Kind
from tags.labels.rendering.typeface import ASCENT, measure, printable, shorten

_LEADING = 1.2
_TEXT_MM = 3.0
_SPINE_TEXT_MM = 4.6


class Text(NamedTuple):
    """A line that starts at `x`, `y` on its baseline. A turned line reads upward."""

    x: int
    y: int
    size: int
    text: str
    turned: bool = False


class Bar(NamedTuple):
    x: int
    y: int
    width: int
    height: int


class Drawing(NamedTuple):
    """A laid-out label, in dots from its top left corner."""

    width: int
    height: int
    texts: list[Text]
    bars: list[Bar]


class _Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int


def lay_out(design: Design, face: Face, dpi: int) -> Drawing:
    """Raises `BarcodeError` for a barcode that the label cannot carry."""
    width, height = _dots(design.width, dpi), _dots(design.height, dpi)
    margin = _dots(design.margin, dpi)
    inner = _Box(margin, margin, width - 2 * margin, height - 2 * margin)
    lines = printable(face.call_number).split() or [printable(face.barcode)]
    largest = _dots(_SPINE_TEXT_MM, dpi)
    if design.kind is Kind.SPINE:
        return Drawing(width, height, list(_spine(lines, inner, largest, turned=False)), [])

    split = _dots(design.barcode_width, dpi)
    texts, bars = _barcode_panel(design, face, inner._replace(width=split - 2 * margin), dpi)
    if design.kind is Kind.COMBINED:
        strip = inner._replace(x=split, width=_dots(design.spine_width, dpi))
        texts += _spine(lines, strip, largest, turned=True)
    return Drawing(width, height, texts, bars)


def check_barcode(design: Design, barcode: str, dpi: int) -> None:
    """Raise what `lay_out` would, at a fraction of its cost."""
    if design.kind is not Kind.SPINE:
        _bar_widths(design, barcode, dpi)


def _dots(millimetres: float, dpi: int) -> int:
    return round(millimetres * dpi / MM_PER_INCH)


def _bar_widths(design: Design, barcode: str, dpi: int) -> list[int]:
    # The margins are white, so they count toward the quiet zones.
    return fit_bars(barcode, design.symbology, width=_dots(design.barcode_width, dpi), dpi=dpi)


def _barcode_panel(design: Design, face: Face, box: _Box, dpi: int) -> tuple[list[Text], list[Bar]]:
    size = min(_dots(_TEXT_MM, dpi), box.height // 8)
    step = round(size * _LEADING)
    gap = step - size
    bottom = box.y + box.height
    number = f"{face.barcode} ({face.part})" if face.part else face.barcode
    texts = [
        _line(face.library, box, box.y, size, smallest=size * 2 // 3),
        _line(face.title, box, box.y + step, size, smallest=size * 5 // 6),
        _line(number, box, bottom - step - size, size, smallest=1),
        _line(face.call_number, box, bottom - size, size, smallest=size // 2),
    ]

    widths = _bar_widths(design, face.barcode, dpi)
    x = box.x + (box.width - sum(widths)) // 2
    top = box.y + 2 * step + gap
    bars = []
    for index, width in enumerate(widths):
        if index % 2 == 0:
            bars.append(Bar(x, top, width, bottom - 2 * step - top))
        x += width
    return [text for text in texts if text.text], bars


def _line(text: str, box: _Box, top: int, size: int, *, smallest: int) -> Text:
    """A centred line, made smaller to fit and shortened only past `smallest`."""
    text = printable(text)
    fitted = max(smallest, min(size, int(box.width / (measure(text) or 1))))
    text = shorten(text, box.width / fitted)
    left = box.x + round((box.width - measure(text) * fitted) / 2)
    return Text(left, top + round(size * ASCENT), fitted, text)


def _spine(lines: Sequence[str], box: _Box, largest: int, *, turned: bool) -> Iterator[Text]:
    """One part of the call number a line. Shelving depends on it, so nothing is left out."""
    along, across = (box.height, box.width) if turned else (box.width, box.height)
    widest = max(map(measure, lines)) or 1
    size = max(1, int(min(largest, along / widest, across / (len(lines) * _LEADING))))
    step = size * _LEADING
    first = (across - step * len(lines) + step - size) / 2 + size * ASCENT
    for number, line in enumerate(lines):
        baseline = round(first + number * step)
        indent = round((along - measure(line) * size) / 2)
        if turned:
            yield Text(box.x + baseline, box.y + box.height - indent, size, line, turned=True)
        else:
            yield Text(box.x + indent, box.y + baseline, size, line)

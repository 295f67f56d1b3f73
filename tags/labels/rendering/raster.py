"""Labels as bitmaps. A printer gets only dots, so no title can be taken for a command."""

from functools import lru_cache
from io import BytesIO

from PIL import Image, ImageChops, ImageDraw, ImageFont

from tags.drivers import Artwork
from tags.labels.rendering.design import Design, Face
from tags.labels.rendering.layout import Text, lay_out
from tags.labels.rendering.typeface import FONT_PATH, measure

# Below half grey, so that thin strokes survive a thermal head.
_INK = [0 if grey < 100 else 255 for grey in range(256)]


def render(design: Design, face: Face, dpi: int) -> Artwork:
    drawing = lay_out(design, face, dpi)
    image = Image.new("1", (drawing.width, drawing.height))
    pen = ImageDraw.Draw(image)
    for x, y, width, height in drawing.bars:
        pen.rectangle((x, y, x + width - 1, y + height - 1), fill=1)
    for text in drawing.texts:
        _write(pen, text)
    return Artwork(drawing.width, drawing.height, image.tobytes())


def to_png(artwork: Artwork) -> bytes:
    """The very dots that the printer gets, black on white."""
    image = Image.frombytes("1", (artwork.width, artwork.height), artwork.dots)
    png = BytesIO()
    ImageChops.invert(image).save(png, "PNG")
    return png.getvalue()


def _write(pen: ImageDraw.ImageDraw, text: Text) -> None:
    advance = 0.0
    for char in text.text:
        shape, left, top = _glyph(char, text.size, text.turned)
        along = round(advance)
        x, y = (text.x, text.y - along) if text.turned else (text.x + along, text.y)
        pen.bitmap((x + left, y + top), shape, fill=1)
        advance += measure(char) * text.size


@lru_cache(maxsize=8192)
def _glyph(char: str, size: int, turned: bool) -> tuple[Image.Image, int, int]:
    """A character's dots and their offset from the pen. Drawing outlines is the slow step."""
    font = _font(size)
    left, top, right, bottom = map(int, font.getbbox(char, anchor="ls"))
    grey = Image.new("L", (max(1, right - left), max(1, bottom - top)))
    ImageDraw.Draw(grey).text((-left, -top), char, fill=255, font=font, anchor="ls")
    shape = grey.point(_INK, "1")
    if turned:
        return shape.transpose(Image.Transpose.ROTATE_90), top, -right
    return shape, left, top


@lru_cache(maxsize=32)
def _font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(FONT_PATH, size, layout_engine=ImageFont.Layout.BASIC)

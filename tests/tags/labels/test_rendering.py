import unicodedata
from dataclasses import replace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from PIL import ImageChops

from consortium.core.problems import Refused
from tags.drivers import Band, TagWrite
from tags.drivers.zpl import label_format
from tags.labels.rendering.barcodes import BarcodeError
from tags.labels.rendering.design import Design, Face, Grid, Kind, Symbology
from tags.labels.rendering.layout import lay_out
from tags.labels.rendering.raster import render, to_png
from tags.labels.rendering.sheets import render_sheets
from tags.labels.rendering.typeface import measure, printable
from tests.tags.labels.reading import pdf_first_page, pdf_text, picture, scan, zpl_pictures

FACE = Face("한빛시립도서관", "EM0000123456", "R 813.6 박14ㅌ v.3 c.2", "토지 (土地)")
BARCODE = Design()
SPINE = Design(Kind.SPINE, 26, 34.5)
COMBINED = Design(Kind.COMBINED, 103, 34)
TAG = TagWrite(Band.HF, bytes(8))
quick = settings(max_examples=40)


def drawn(design, face=FACE, dpi=203):
    return picture(to_png(render(design, face, dpi)))


@pytest.mark.parametrize(("dpi", "size"), [(203, (384, 240)), (300, (567, 354))])
def test_a_label_has_its_size_in_millimetres(dpi, size):
    assert drawn(BARCODE, dpi=dpi).size == size


@pytest.mark.parametrize("dpi", [203, 300])
@pytest.mark.parametrize("design", [BARCODE, COMBINED], ids=["barcode", "combined"])
@pytest.mark.parametrize(
    ("symbology", "barcode", "scanned"),
    [
        (Symbology.CODE39, "EM0000123456", "EM0000123456"),
        (Symbology.CODE128, "EM0000123456", "EM0000123456"),
        (Symbology.CODABAR, "31234000567890", "A31234000567890A"),
    ],
)
def test_zpl_prints_the_preview_and_scans(symbology, barcode, scanned, design, dpi):
    artwork = render(replace(design, symbology=symbology), FACE._replace(barcode=barcode), dpi)
    preview = picture(to_png(artwork))
    (printed,) = zpl_pictures(label_format(TAG, artwork))
    assert scan(printed) == [scanned]
    assert printed.size == preview.size
    assert ImageChops.difference(printed, preview).getbbox() is None


@quick
@given(st.text("0123456789EMem-/ ~^>_", min_size=1, max_size=14).map(str.strip).filter(bool))
@example("9912345678")
@example("99")
@example("9A")
def test_code_128_scans_as_the_text(barcode):
    assert scan(drawn(COMBINED, FACE._replace(barcode=barcode))) == [barcode]


@pytest.mark.parametrize(
    ("symbology", "barcode", "cause"),
    [
        (Symbology.CODE39, "em01", "no character 'e'"),
        (Symbology.CODABAR, "EM01", "no character 'E'"),
        (Symbology.CODE128, "동01", "no character '동'"),
        (Symbology.CODE128, "X" * 40, "needs 62 mm in Code 128; the label has 48 mm"),
    ],
)
def test_a_barcode_is_never_altered_or_cut(symbology, barcode, cause):
    with pytest.raises(BarcodeError, match=cause):
        render(replace(BARCODE, symbology=symbology), FACE._replace(barcode=barcode), 203)


@pytest.mark.parametrize("title", ["^XZ^XA~JA", "\x1bZ\x02\x1bA"])
def test_a_title_of_printer_commands_prints_as_text(title):
    zpl = label_format(TAG, render(BARCODE, FACE._replace(title=title), 203))
    assert zpl.count(b"^XA") == zpl.count(b"^XZ") == 1
    assert b"~JA" not in zpl
    assert b"\x1b" not in zpl
    (printed,) = zpl_pictures(zpl)
    assert ImageChops.difference(printed, drawn(BARCODE, FACE._replace(title=""))).getbbox()


def test_the_font_has_hangul_jamo_and_hanja():
    text = "뷁 김56ㄱ 三國遺事 朝鮮王朝實錄 Chosŏn"
    assert printable(text) == text
    assert drawn(BARCODE, FACE._replace(title="三")) != drawn(BARCODE, FACE._replace(title="國"))


def test_decomposed_hangul_prints_as_composed():
    decomposed = FACE._replace(title=unicodedata.normalize("NFD", FACE.title))
    assert render(BARCODE, decomposed, 203) == render(BARCODE, FACE, 203)


@pytest.mark.parametrize(("design", "turned"), [(SPINE, False), (COMBINED, True)])
def test_the_spine_has_each_part_of_the_call_number_on_a_line(design, turned):
    lines = lay_out(design, FACE, 203).texts[-5:]
    assert [line.text for line in lines] == ["R", "813.6", "박14ㅌ", "v.3", "c.2"]
    assert {line.turned for line in lines} == {turned}


def test_the_colour_band_stays_blank():
    label = drawn(COMBINED, FACE._replace(title="가" * 200, call_number="가 " * 12))
    band = label.crop((round((103 - 16) * 203 / 25.4), 0, *label.size))
    assert band.getextrema() == (255, 255)


@quick
@given(st.text(max_size=80), st.text(max_size=30), st.sampled_from([BARCODE, SPINE]))
def test_any_text_stays_on_the_label(title, call_number, design):
    drawing = lay_out(design, FACE._replace(title=title, call_number=call_number), 203)
    for line in drawing.texts:
        assert 0 <= line.x <= drawing.width - measure(line.text) * line.size
        assert 0 < line.y <= drawing.height


def test_sheets_hold_real_text_and_barcodes_that_scan():
    faces = [FACE._replace(barcode=f"EM{number:010}") for number in range(4)]
    pdf = render_sheets(BARCODE, Grid(4, 8), faces, skip=29)
    first, second, _ = pdf_text(pdf).split("\f")
    assert first.count("토지 (土地)") == 3
    assert "EM0000000003" in second
    page = pdf_first_page(pdf)
    assert page.size == (2481, 3508)
    assert sorted(scan(page)) == [face.barcode for face in faces[:3]]


def test_labels_that_overflow_the_sheet_are_refused():
    with pytest.raises(Refused, match="need 240 ×"):
        Grid(5, 8).corners(BARCODE)

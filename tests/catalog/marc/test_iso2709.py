import io
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog import marc
from catalog.marc import Broken, MarcError, marc8
from tests.catalog.marc.helpers import contents, iso, korean, read, samguk, western, write

BOOKS = [samguk(number).record.fields for number in (1, 2, 3)]


def export(*args, **options):
    return b"".join(iso(fields, *args, **options) + b"\r\n" for fields in BOOKS)


@pytest.mark.parametrize(
    ("data", "encoding", "warned"),
    [
        (export("cp949"), "cp949", False),
        (export("cp949", flag="a"), "cp949", False),
        (b"\xef\xbb\xbf" + export(), "utf-8", False),
        (export().decode().encode("utf-16"), "utf-16", False),
        (export().decode().encode("utf-16-be"), "utf-16", False),
        (export(measure=len), "utf-8", True),
        (export(measure=lambda text: len(text.encode()) - 1), "utf-8", True),
        (export("cp949").decode("cp949").encode(), "utf-8", True),
        (export() + b"\x1a", "utf-8", False),
    ],
    ids=range(9),
)
def test_every_shape_of_export_gives_the_same_records(data, encoding, warned):
    reader = marc.read(io.BytesIO(data))
    entries = list(reader)
    assert (reader.format, reader.encoding) == ("marc", encoding)
    assert contents(entries) == BOOKS
    assert {(entry.dialect, bool(entry.warnings)) for entry in entries} == {("kormarc", warned)}
    assert [marc.load(e.data, e.encoding, e.dialect).record for e in entries] == [
        entry.record for entry in entries
    ]
    assert marc.fingerprint(entries[0]) == marc.fingerprint(samguk(1))


def test_files_in_different_encodings_may_be_joined():
    french = iso([("245", "10\x1faCaf\xe2e")], "latin-1")
    entries = read(export("cp949") + french + iso(BOOKS[0]))
    assert [entry.encoding for entry in entries] == ["cp949"] * 3 + ["marc-8", "utf-8"]
    assert entries[3].record.value("245", "a") == "Café"


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("똠방각하", "cp949"), ("Война и мир, роман", "cp1251"), ("Société, été à Paris", "cp1252")],
)
def test_other_code_pages_are_read_and_a_guess_is_called_one(title, encoding):
    (entry,) = read(iso([("245", "10\x1fa" + title)], encoding))
    assert (entry.record.value("245", "a"), entry.encoding) == (title, encoding)
    assert bool(entry.warnings) == (encoding != "cp949")


def test_a_wrongly_chosen_encoding_garbles_nothing_silently():
    refused = read(export("cp949"), encoding="utf8")
    assert ["encoding" in str(item.reason) for item in refused] == [True] * len(BOOKS)
    doubted = read(export(), encoding="EUC-KR")
    assert [isinstance(item, Broken) or bool(item.warnings) for item in doubted] == [True] * 3
    with pytest.raises(MarcError, match="not in UTF-16"):
        read(export(), encoding="utf-16")
    with pytest.raises(MarcError, match="not a known encoding"):
        read(export(), encoding="zlib")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:30] + b"?" + data[31:], "directory is damaged"),
        (lambda data: data[:-40], "fields"),
        (lambda data: data[:-4] + b"\x1e" + data[-4:], "lists 14 fields, but 15"),
    ],
)
def test_a_broken_record_is_set_aside_and_the_next_is_read(spoil, cause):
    first, bad, last = iso(BOOKS[0]), spoil(iso(BOOKS[1])), iso(BOOKS[2])
    items = read(first + b"\n" + bad + last)
    assert contents(items) == [BOOKS[0], None, BOOKS[2]]
    assert (items[1].number, items[1].offset, items[1].data) == (2, len(first) + 1, bad)
    assert f"byte {len(first) + 1}" in str(items[1].reason)
    assert cause in str(items[1].reason) or "cut short" in str(items[1].reason)


def test_the_offset_of_a_broken_utf16_record_is_its_place_in_the_file():
    data = (iso(BOOKS[0]).decode() + "\r\n@broken\x1d").encode("utf-16")
    assert data[read(data)[1].offset :].decode("utf-16-le") == "@broken\x1d"


def test_irregular_fields_are_kept_reported_and_exported_as_they_came():
    fields = [("008", "0707\x1f4s2007"), ("245", "é0\x1faTitle"), ("500", "  \x1fáNote")]
    data = iso(fields)
    (entry,) = read(data)
    assert list(entry.record.fields) == fields
    assert "008, 245, 500" in str(entry.warnings[0])
    assert write([marc.load(entry.data, entry.encoding, entry.dialect)]) == (data, [])


def test_a_directory_out_of_order_is_followed():
    data = iso([("001", "one"), ("245", "10\x1faTitle")])
    swapped = data[:24] + data[36:48] + data[24:36] + data[48:]
    (entry,) = read(swapped)
    assert list(entry.record.fields) == [("245", "10\x1faTitle"), ("001", "one")]
    assert write([entry])[0] == swapped


def test_stale_lengths_are_mended_on_export():
    assert write(read(export(measure=len)))[0] == b"".join(iso(f, flag="a") for f in BOOKS)


def test_what_iso2709_cannot_hold_is_reported():
    long = korean("245 00$a긴 책", "505 00$a" + "가" * 3400)
    many = korean("245 00$a많은 책", *["500   $a" + "가" * 3000] * 12)
    data, losses = write([long, many, samguk()])
    assert contents(read(data)) == [samguk().record.fields]
    assert [(loss.number, loss.skipped) for loss in losses] == [(1, True), (2, True)]
    assert write([long], encoding="cp949")[1] == []
    data, (loss,) = write([korean("245 00$a₩ 😀 李")], encoding="cp949")
    assert "U+1F600" in str(loss.reason)
    assert read(data, encoding="cp949")[0].record.value("245", "a") == "￦ ? 李"


def test_an_edited_record_keeps_its_encoding_while_that_can_hold_it():
    (entry,) = read(iso(BOOKS[0], "cp949"))
    assert read(write([marc.public(entry)])[0])[0].encoding == "cp949"
    edited = entry.replacing(western("245 00$a😀").record)
    assert read(write([edited])[0])[0].record.fields == edited.record.fields


def test_a_file_that_is_not_marc_or_never_ends_a_record_is_refused():
    for data in (b"", "등록번호,서명\n001,책\n".encode(), b"<html></html>", b'[{"a": 1}]'):
        with pytest.raises(MarcError, match="not a MARC file"):
            read(data)
    with pytest.raises(MarcError, match="4 MB"):
        read(b"0" * 5_000_000, format="marc")
    assert isinstance(read(export() + b"0" * 5_000_000, encoding="utf-8")[-1], Broken)


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (b"\xa1\xe2od\xe2z", "Łódź"),
        (b"H\x1bb2\x1bsO", "H₂O"),
        (b"\x1b(NMIR\x1b(B", "мир"),
        (b"\x1b$1!0!\x1b(B", "一"),
        (b"\xebi\xeca", "i\u0361a"),
        (b"&#xB620;", "똠"),
        (b"Vi\xf2\xe3et", "Việt"),
    ],
)
def test_marc8_vectors(data, text):
    assert marc8.decode_text(data) == text
    assert marc8.encode_field("  \x1fa" + text) == b"  \x1fa" + data


@given(
    st.text(
        st.characters(codec="utf-8", exclude_characters="\x1d\x1e\x1f\ufe20\ufe22")
        | st.sampled_from("\u0301a한\x1b")
    )
)
def test_marc8_holds_any_text(text):
    field = "10\x1fa" + "&#x0041;" + text
    again = marc8.decode_field(marc8.encode_field(field))
    assert unicodedata.normalize("NFC", again) == unicodedata.normalize("NFC", field)

import unicodedata

import pytest

from consortium.codes.keyboard import spellings, to_latin


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("뜨0000123456", "EM0000123456"),
        ("드0000123456", "EM0000123456"),
        (unicodedata.normalize("NFD", "뜨01"), "EM01"),
        ("ㅓㅕ01", "JU01"),
        ("츠01", "CM01"),
        ("ㅑㅣㅣ-12", "ILL-12"),
        ("왥ㄳㅄ", "DHOFRRTQT"),
        ("11 0ㅁ ㄹㄹ", "11 0A FF"),
        ("ＥＭ０１", "EM01"),
    ],
)
def test_hangul_input_is_turned_back_into_keys(typed, meant):
    assert to_latin(typed) == meant


def test_every_syllable_and_letter_has_keys():
    hangul = "".join(map(chr, [*range(0xAC00, 0xD7A4), *range(0x3131, 0x3164)]))
    assert set(to_latin(hangul)) == set("ABCDEFGHIJKLMNOPQRSTUVWXYZ")


def test_a_barcode_is_first_taken_as_typed():
    assert spellings("아0001") == ["아0001", "DK0001", "dk0001"]
    assert spellings("0042") == ["0042"]


@pytest.mark.parametrize("typed", ["*0042*", "]C00042", "a0042b"])
def test_what_a_scanner_adds_is_dropped_as_a_last_resort(typed):
    assert spellings(typed)[-1] == "0042"

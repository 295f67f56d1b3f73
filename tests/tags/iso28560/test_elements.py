import doctest

import pytest

from tags import iso28560
from tags.iso28560 import (
    ELEMENTS,
    DecodeError,
    EncodeError,
    Layout,
    SetInfo,
    decode,
    describe,
    elements_from_json,
    encode,
    normalize_uid,
    parse_hex,
    strip_lock_status,
)


def test_the_packages_example_is_true():
    assert doctest.testmod(iso28560) == (0, 3)


def test_there_are_26_elements():
    assert list(ELEMENTS) == list(range(1, 27))


@pytest.mark.parametrize(
    ("elements", "words"),
    [
        ({3: "KR-011001", 23: "X"}, "exclude each other"),
        ({11: "KR-011001", 25: "X"}, "exclude each other"),
        ({13: "9788936434120", 18: "X"}, "exclude each other"),
        ({7: "BA", 8: "am"}, "exclude each other"),
        ({2: "80"}, "derives it"),
        ({14: "X"}, "reserves it"),
        ({27: "X"}, "no data element"),
        ({3: "KR-ABC"}, "not a Korean ISIL"),
        ({3: "kr-011001"}, "Write it as KR-011001"),
        ({4: SetInfo(2, 3)}, "higher than the number of parts"),
        ({4: SetInfo(256, 1)}, "0 to 255"),
        ({4: "21"}, "wrong kind"),
        ({5: "50"}, "code list"),
        ({19: "7"}, "code list"),
        ({20: "17"}, "code list"),
        ({6: "813.6 박14ㅌ"}, "only ASCII here, which “박” is not"),
        ({7: "ba"}, "two capital letters"),
        ({8: "AM"}, "MARC 21 leader"),
        ({13: "８９３６４３４１２０１２３"}, "13 digits"),
        ({17: "a\0b"}, "U[+]0000"),
        ({17: "\ud800"}, "U[+]D800"),
        ({17: "a" * 256}, "1 to 255"),
        ({1: ""}, "1 to 255"),
    ],
)
def test_what_the_standard_forbids_is_not_written(elements, words):
    with pytest.raises(EncodeError, match=words):
        encode({1: "EM1", **elements})


def test_the_identifier_is_required():
    with pytest.raises(EncodeError, match=r"identifier \(1\) is missing"):
        encode({3: "KR-011001"})


def test_element_19_may_stand_beside_another_media_format():
    elements = {1: "EM1", 8: "am", 19: "1"}
    assert decode(encode(elements).memory).elements == elements


def test_a_hangul_call_number_needs_opting_in():
    elements = {1: "EM1", 6: "813.6 박14ㅌ"}
    assert decode(encode(elements, Layout(non_ascii=frozenset({6}))).memory).elements == elements


@pytest.mark.parametrize(
    "document",
    [
        [],
        {"one": "A"},
        {"1": 42},
        {"4": "21"},
        {"4": {"parts": 2}},
        {"4": {"parts": True, "ordinal": 1}},
    ],
)
def test_malformed_json_elements(document):
    with pytest.raises(EncodeError):
        elements_from_json(document)


@pytest.mark.parametrize(
    ("number", "value", "words"),
    [
        (4, SetInfo(3, 2), "Part 2 of 3"),
        (4, SetInfo(4, 0), "First of 4 parts, not all of them tagged"),
        (4, SetInfo(0, 2), "Part 2 of an unknown number"),
        (5, "72", "Discarded item, sold (72)"),
        (8, "am", "Text, Monograph (am)"),
        (20, "17", "17"),
        (17, "am", "am"),
    ],
)
def test_values_in_words(number, value, words):
    assert str(describe(number, value)) == words


@pytest.mark.parametrize("text", ["e0:04:0a", "E0 04\r\n0A", "0xE0, 0x04, 0x0a", "\ufeffE0-04-0A"])
def test_hex_as_people_write_it(text):
    assert parse_hex(text) == b"\xe0\x04\x0a"


@pytest.mark.parametrize(("text", "offset"), [("E0 04 0G", 2), ("E0 0", 1), ("E0 ４1", 1)])
def test_bad_hex_names_its_place(text, offset):
    with pytest.raises(DecodeError) as caught:
        parse_hex(text)
    assert caught.value.offset == offset


@pytest.mark.parametrize("uid", ["E004010012345678", "E0040150123401E0"])
def test_a_uid_in_either_byte_order(uid):
    assert normalize_uid(parse_hex(uid)) == normalize_uid(parse_hex(uid)[::-1]) == parse_hex(uid)


def test_lock_status_bytes_are_split_from_memory():
    assert strip_lock_status(parse_hex("00 01AABBCCDD 0011223344")) == (
        parse_hex("AABBCCDD 11223344"),
        (0,),
    )
    assert strip_lock_status(parse_hex("41AABBCCDD")) is None

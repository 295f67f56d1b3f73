"""Parts 2 and 3 and the legacy layouts: the standard's own examples, and the corners."""

from itertools import count

import pytest

from tags.iso28560 import (
    LOAN_ELEMENTS,
    BlankTagError,
    DecodeError,
    DoesNotFitError,
    EncodeError,
    Encoding,
    Layout,
    Role,
    SetInfo,
    changed_blocks,
    decode,
    encode,
    map_memory,
    parse_hex,
    part3,
    read_image,
    reverse_blocks,
    write_loan,
)

BOOK = {1: "EM0000123456", 3: "KR-011001"}
BOOK_PART2 = "41 09 14DC30C30C72CF4D76 02 01 80 03 06 5C81E011001F"
PART3 = Layout(encoding=Encoding.PART3, capacity=112)
SHORT_PART3 = Layout(encoding=Encoding.PART3, capacity=32)


def data_of(image):
    return image.memory[: image.used]


def test_part_2_annex_d():
    elements = {1: "123456789012", 3: "US-InU-Mu", 4: SetInfo(12, 3), 6: "QA268.L55"}
    image = encode(elements, Layout(capacity=36, lock=frozenset({1, 3})))
    assert image.memory == parse_hex(
        "9100051CBE991A14 0201D0 140204B3 4607441CB6E2E335D6 830207ACC09EBAA06F6B0000"
    )
    assert (image.locked_blocks, image.dsfid) == ((0, 1, 6, 7, 8), 0x06)
    assert decode(image.memory).elements == elements


def test_part_3_annex_b():
    elements = {1: "1000000136", 3: "DK-718500", 9: "Bogvognen", 18: "1234567890"}
    image = encode(elements | {19: "1", 21: "a789656c"}, PART3)
    assert data_of(image) == (
        b"\x11\x01\x011000000136\0\0\0\0\0\0\x36\x15DK718500\0\0\0\0\0"
        b"\x05\x01\x00\x05\x01\x22\x02\x00\x71Bogvognen\x001234567890\0\0a789656c"
    )
    assert image.dsfid == 0x3E


def test_a_chip_without_the_register_begins_with_the_dsfid():
    image = encode(BOOK, Layout(has_dsfid=False, lock=frozenset({1})))
    assert data_of(image) == parse_hex("06" + BOOK_PART2)
    assert (image.dsfid, image.locked_blocks) == (None, (0, 1, 2))
    assert decode(image.memory).elements == BOOK


def test_a_length_over_127_takes_two_bytes():
    image = encode({1: "A1", 17: "가" * 46})
    assert parse_hex("7F 02 81 0A") + "가".encode() in image.memory
    assert decode(image.memory).elements[17] == "가" * 46


@pytest.mark.parametrize("header", ["FF 01 02 06", "FF 02 01 06"], ids=["standard", "swapped"])
def test_offset_and_oid_bytes_are_read_in_either_order(header):
    memory = parse_hex(f"11 02 04D2  02 02 0002  {header} ED86A0ECA780 00")
    assert decode(memory).elements == {1: "1234", 17: "토지"}


def test_an_index_that_disagrees_is_only_a_warning():
    reading = decode(parse_hex(BOOK_PART2.replace("01 80", "01 C0")))
    assert reading.elements == BOOK
    assert [str(warning) for warning in reading.warnings] == [
        "The OID index lists elements [3, 4], but the tag holds [3]."
    ]


def test_the_map_tells_stale_bytes_from_free_ones():
    memory = parse_hex(BOOK_PART2 + "00 00 57")
    spans = map_memory(memory, decode(memory))
    assert spans[:2] == [(0, 2, Role.HEADER, 1), (2, 11, Role.DATA, 1)]
    assert spans[-2:] == [(22, 24, Role.FREE, None), (24, 25, Role.STALE, None)]


@pytest.mark.parametrize("shared", [{}, {3: "KR-011001"}], ids=["no index", "index"])
def test_a_part_2_tag_that_passes_the_part_3_crc_by_chance_is_still_part_2(shared):
    # Only the identifier's three bytes vary, so the search needs no encoder.
    tail = encode({1: "100000", **shared}, Layout(capacity=112)).memory[5:]
    number = next(n for n in count(100000) if part3.is_intact(b"\x11\x03" + n.to_bytes(3) + tail))
    elements = {1: str(number), **shared}
    reading = decode(encode(elements, Layout(capacity=112)).memory)
    assert (reading.encoding, reading.elements) == (Encoding.PART2, elements)


@pytest.mark.parametrize(
    ("elements", "owner_field"),
    [
        ({3: "O-FITHE"}, b"O FITHE"),
        ({3: "OCLC-DLC"}, b"\0\0\x01"),
        ({23: "SMALL7"}, b"\0\0\x03SMALL7"),
        ({23: "A-VERY-SMALL-LIBRARY"}, b"\0\0\x01"),
        ({}, b""),
    ],
)
def test_part_3_owner_escapes(elements, owner_field):
    image = encode({1: "EM1", **elements}, PART3)
    assert image.memory[21:34] == owner_field.ljust(13, b"\0")
    assert decode(image.memory).elements == {1: "EM1", 4: SetInfo(1, 1), 5: "10", **elements}


def test_a_long_identifier_escapes_to_the_library_extension_block():
    image = encode({1: "X" * 17}, PART3)
    assert (image.memory[3:5], image.memory[35:37]) == (b"\x01\0", b"\x01\0")
    assert decode(image.memory).elements[1] == "X" * 17


@pytest.mark.parametrize("layout", [Layout(), PART3])
def test_an_item_in_acquisition_may_lack_its_identifier(layout):
    elements = {5: "01", 10: "PO-7"}
    assert decode(encode(elements, layout).memory).elements.items() >= elements.items()


def test_part_3_locks_the_whole_basic_block_and_fills_to_the_boundary():
    image = encode(BOOK, Layout(encoding=Encoding.PART3, capacity=112, lock=frozenset({1})))
    assert (image.memory[34:37], image.locked_blocks) == (b"\x01\x01\0", tuple(range(9)))


def test_a_danish_patron_card_has_the_version_in_the_high_nibble():
    block = bytearray(encode(BOOK | {5: "80"}, SHORT_PART3).memory)
    block[0] = 0x18
    block[19:21] = part3.crc(block[:19] + block[21:] + b"\0\0").to_bytes(2, "little")
    reading = decode(bytes(block))
    assert (reading.encoding, reading.elements[5]) == (Encoding.DANISH, "80")


def test_the_3m_layout():
    memory = b"\x04\x12\x00\x09" + b"EM42".ljust(16, b"\0") + parse_hex("0031B1AD FFFFFFFE")
    for order in (memory, reverse_blocks(memory)):
        reading = decode(order)
        assert (reading.encoding, reading.elements) == ("3m", {1: "EM42", 4: SetInfo(2, 1)})
        assert reading.details == {"item_type": 9, "branch": 3, "library": 111021, "custom": -2}


@pytest.mark.parametrize(
    ("memory", "offset", "cause"),
    [
        ("41 09 14DC30", 0, "bytes missing: 6"),
        (BOOK_PART2[:-4], 14, "Element 3 runs past the end"),
        ("11 02 04D2 11 02 04D2", 4, "appears twice"),
        ("91 02 02 04D2 00 7F", 6, "pad byte"),
        ("21 02 1A34", 2, "not valid in its compaction scheme"),
        ("11 02 04D2 7F 02 02 C328", 7, "not valid in its compaction scheme"),
        ("11 02 04D2 6F 70 01 41", 0, "no known library format"),
        ("02 01 04 11 02 04D2", 0, "no known library format"),
        ("41 1E" + "E3 5A 9C" * 10, 0, "no known library format"),
        ("11 09" + "E3 5A 9C" * 3, 2, "not valid in its compaction scheme"),
        ("11 01 01", 0, "no known library format"),
        ("E1 40 0E 01 03 00 FE", 0, "NFC Forum"),
        ("DE AD BE EF", 0, "no known library format"),
        ("00" * 8193, 8192, "this much memory"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_damaged_or_foreign_bytes_are_refused_at_their_offset(memory, offset, cause):
    with pytest.raises(DecodeError, match=cause) as caught:
        decode(parse_hex(memory))
    assert caught.value.offset == offset


@pytest.mark.parametrize(("at", "offset", "cause"), [(5, 19, "CRC"), (40, 34, "checksum")])
def test_damaged_part_3_names_the_check_that_fails(at, offset, cause):
    memory = bytearray(encode(BOOK | {17: "토지"}, PART3).memory)
    memory[at] ^= 1
    with pytest.raises(DecodeError, match=cause) as caught:
        decode(bytes(memory))
    assert caught.value.offset == offset


@pytest.mark.parametrize("memory", [b"", bytes(112), b"\x55" * 24 + bytes(8)])
def test_blank_tags(memory):
    with pytest.raises(BlankTagError):
        decode(memory)


@pytest.mark.parametrize(
    ("elements", "layout", "words"),
    [
        (BOOK | {17: "난장이가 쏘아올린"}, Layout(capacity=32), r"Title \(17\).*short: 19"),
        (BOOK, Layout(capacity=32, reserve=LOAN_ELEMENTS), "No room is left for the ILL.*: 11"),
        ({1: "X" * 18}, SHORT_PART3, r"identifier \(1\).*short: 2"),
        (BOOK | {3: "DE-1234567890"}, SHORT_PART3, r"Owner institution \(3\).*short: 1"),
        (BOOK | {6: "813"}, SHORT_PART3, r"Shelf location \(6\).*needs 41 bytes"),
        (BOOK | {17: "가" * 84}, Layout(encoding=Encoding.PART3), r"Title \(17\).*short: 1"),
        (BOOK, Layout(encoding=Encoding.PART3, capacity=28), "at least 32 bytes"),
    ],
)
def test_nothing_is_cut_to_fit(elements, layout, words):
    with pytest.raises(DoesNotFitError, match=words):
        encode(elements, layout)


def test_a_reserved_loan_goes_after_the_locked_run():
    new = encode(BOOK, Layout(capacity=112, lock=frozenset({1, 3}), reserve=frozenset({11, 12})))
    assert data_of(new) == parse_hex("C1000914DC30C30C72CF4D76 02028000 03065C81E011001F")
    lent = write_loan(new, borrower="KR-141053", transaction="77")
    assert changed_blocks(new, lent) == {
        3: parse_hex("020280C0"),
        6: parse_hex("0B065C81"),
        7: parse_hex("E141053F"),
        8: parse_hex("1C014D00"),
    }


@pytest.mark.parametrize("elements", [BOOK, {1: "EM0000123456"}])
def test_an_unlocked_tag_makes_room_in_its_index(elements):
    lent = write_loan(encode(elements, Layout(capacity=112)), borrower="KR-141053")
    assert decode(lent.memory)[:3] == (Encoding.PART2, elements | {11: "KR-141053"}, ())


def test_a_loan_on_a_reversed_tag_is_written_the_same_way_round():
    image = read_image(reverse_blocks(encode(BOOK, PART3).memory))
    reading = decode(write_loan(image, borrower="KR-141053").memory)
    assert (reading.elements[11], reading.reversed_blocks) == ("KR-141053", True)


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        (Layout(capacity=112, lock=frozenset({1, 2, 3})), "locked"),
        (Layout(capacity=24), r"ILL borrowing institution \(11\) does not fit"),
        (SHORT_PART3, r"ILL borrowing institution \(11\) does not fit"),
    ],
)
def test_a_loan_with_no_room_is_refused(layout, words):
    with pytest.raises(EncodeError, match=words):
        write_loan(encode(BOOK, layout), borrower="KR-141053")

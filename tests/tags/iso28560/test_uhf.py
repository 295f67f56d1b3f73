import pytest

from tags.iso28560 import (
    LOAN_ELEMENTS,
    Bank,
    BlankTagError,
    DecodeError,
    DoesNotFitError,
    EncodeError,
    Encoding,
    Layout,
    SetInfo,
    decode,
    encode,
    map_uii,
    parse_hex,
    part4,
    read_image,
    urn40,
    write_loan,
)

BOOK = {1: "EM0000123456", 3: "KR-011001"}


def uhf(**choices):
    sets = {name: frozenset(value) for name, value in choices.items() if isinstance(value, set)}
    return Layout(encoding=Encoding.PART4, **choices | sets)


def test_the_standards_uii():
    image = encode({1: "12345678", 3: "CH-000134-1", 4: SetInfo(3, 1)}, uhf(in_uii={1, 3, 4}))
    assert image.uii == parse_hex("141C C04F C70B ADB5 C6E2 DA1D ED4D D319")
    assert (image.pc, image.memory, image.dsfid) == (0x41C2, b"", None)
    assert map_uii(image.uii) == [(0, 8, "data", 3), (8, 14, "data", 1), (14, 16, "data", 4)]


def test_the_standards_user_memory():
    elements = {1: "12345678", 3: "US-InU-Mu", 4: SetInfo(12, 3), 6: "QA268.L55"}
    image = encode(elements, uhf(in_uii={1}, order=(4, 6, 3)))
    assert image.memory == parse_hex(
        "06 0201D0 140204B3 4607441CB6E2E335D6 5308AB4D6C9DD556CDEB 00"
    )
    assert decode(image.memory, uii=image.uii, pc=image.pc).elements == elements


def test_a_korean_owner_and_barcode_do_not_fit_96_bits():
    with pytest.raises(DoesNotFitError) as caught:
        encode(BOOK, uhf(uii_bits=96))
    assert str(caught.value) == (
        "“KR-011001.EM0000123456” does not fit a 96-bit UII: it needs 128 bits (bits short: 32). "
        "Keep the owner in user memory, or choose a chip with a larger UII."
    )
    assert len(encode(BOOK, uhf(uii_bits=96, in_uii={1})).uii) == 8


@pytest.mark.parametrize(
    ("text", "elements"),
    [
        ("EM1.31", {1: "EM1", 4: SetInfo(3, 1)}),
        ("EM1.S", {1: "EM1"}),
        ("KR-011001.EM1.S", {1: "EM1", 3: "KR-011001"}),
        ("KR-011001.0042", {1: "0042", 3: "KR-011001"}),
        ("22333.B4.1203", {1: "B4", 23: "22333", 4: SetInfo(12, 3)}),
    ],
)
def test_forms_of_the_uii(text, elements):
    assert decode(b"", uii=urn40.pack(text)).elements == elements


@pytest.mark.parametrize("elements", [{1: "A.B"}, {1: "123456", 23: "LIB7"}, BOOK | {1: "S"}])
def test_a_uii_that_would_be_misread_is_not_written(elements):
    with pytest.raises(EncodeError, match="read back as something else"):
        encode(elements, uhf(in_uii={1, 3, 23}))


def test_the_whole_bank_is_recognised_and_stale_words_are_ignored():
    image = encode(BOOK, uhf())
    covered = image.pc.to_bytes(2) + image.uii
    bank = part4.stored_crc(covered).to_bytes(2) + covered + b"\x23\xef"
    assert read_image(b"", uii=bank)[-5:-3] == (image.uii, image.pc)
    assert decode(b"", uii=bank).elements == BOOK


@pytest.mark.parametrize(
    ("uii", "pc", "user", "cause"),
    [
        ("3034257BF7194E4000001A85", 0x3000, "", "does not mark a library item"),
        ("3034257BF7194E4012341A86", None, "", "look like an EPC"),
        ("C6E2 FF00", None, "", "offset 2: The UII is not valid"),
        ("C6E2 FB31 1CBE", None, "", "offset 2: The UII ends in the middle"),
        ("C6E2 FC61 FC", None, "", "offset 4: A UII is at most 31 whole words"),
        ("C6E2", 0x19C2, "", "announces a UII of 6 bytes"),
        ("C6E2", None, "0201D0", "must begin with the DSFID"),
        (urn40.pack("A.B.C.D").hex(), None, "", "not of the form"),
    ],
)
def test_foreign_and_damaged_uhf_tags(uii, pc, user, cause):
    with pytest.raises(DecodeError, match=cause):
        decode(parse_hex(user), uii=parse_hex(uii), pc=pc)


def test_a_factory_uii_is_blank():
    with pytest.raises(BlankTagError):
        decode(b"", uii=parse_hex("E2801160600002054E8F1A2B"), pc=0x3000)


def test_locks_apply_to_whole_banks():
    image = encode(BOOK | {17: "토지"}, uhf(lock={1}, protect={17}))
    assert (image.locked_banks, image.protected_banks) == ((Bank.UII,), (Bank.USER,))
    assert image.needs_password
    locked = encode(BOOK | {17: "토지"}, uhf(lock={17}))
    with pytest.raises(EncodeError, match="locked memory"):
        write_loan(locked, borrower="KR-141053")
    with pytest.raises(EncodeError, match="locked as a whole"):
        encode(locked.elements, uhf(lock={17}, reserve=LOAN_ELEMENTS))

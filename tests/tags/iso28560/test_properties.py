"""Round trips of anything that may be written, and the decoders on anything at all."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from tags.iso28560 import (
    ELEMENTS,
    EXCLUSIONS,
    LOAN_ELEMENTS,
    WRITABLE,
    DecodeError,
    DoesNotFitError,
    EncodeError,
    Encoding,
    Format,
    Layout,
    Role,
    SetInfo,
    Stencil,
    TagImage,
    changed_blocks,
    compaction,
    decode,
    encode,
    isil,
    map_memory,
    map_uii,
    read_image,
    urn40,
    write_loan,
)

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)

ALPHABETS = ["0123456789", "ABZ_", "AZ09 -/", "".join(map(chr, range(32, 127)))]
ascii_text = st.sampled_from(ALPHABETS).flatmap(lambda a: st.text(a, min_size=1, max_size=22))
any_text = ascii_text | st.text("가힣漢é Az9😀", min_size=1, max_size=50)
isils = st.builds(
    "{}-{}".format,
    st.sampled_from(["DE", "US", "O", "ZDB", "OCLC"]),
    st.text("ABab019", min_size=1, max_size=11),
)
BY_FORMAT = {
    Format.ASCII: ascii_text,
    Format.TEXT: any_text,
    Format.ISIL: isils | st.just("KR-011001"),
    Format.SET: st.integers(1, 255).flatmap(
        lambda n: st.builds(SetInfo, st.sampled_from([0, n]), st.integers(0, n))
    ),
    Format.MARC: st.sampled_from(["am", "gs"]),
    Format.GTIN: st.text("0123456789", min_size=13, max_size=13),
}
VALUES = {
    number: st.sampled_from(sorted(element.codes)) if element.codes else BY_FORMAT[element.format]
    for number, element in ELEMENTS.items()
    if number not in (2, 14)
}


@st.composite
def tags(draw, encoding, *, on_loan=True):
    numbers = {1} | draw(st.sets(st.sampled_from(sorted(VALUES)), max_size=7))
    numbers -= {second for first, second in EXCLUSIONS if first in numbers}
    numbers -= set() if on_loan else LOAN_ELEMENTS
    elements = {number: draw(VALUES[number]) for number in sorted(numbers)}
    if encoding is Encoding.PART3 and len(elements[1]) > 16:
        elements.pop(22, None)
    some = st.frozensets(st.sampled_from(sorted(numbers)), max_size=3)
    if encoding is Encoding.PART4:
        elements[1] = elements[1].replace(".", "-")[:8] + "X"
        in_uii = draw(st.frozensets(st.sampled_from([3, 4])))
        return elements, Layout(encoding=encoding, in_uii=in_uii, long_numeric=draw(st.booleans()))
    return elements, Layout(
        encoding=encoding,
        capacity=1024,
        block_size=draw(st.sampled_from([4, 8])),
        has_dsfid=draw(st.booleans()),
        lock=draw(some),
        protect=draw(some),
    )


def encode_or_reject(elements, layout):
    try:
        return encode(elements, layout)
    except DoesNotFitError:  # a 255-byte extension block, or the longest UII
        reject()


def read(image):
    return decode(image.memory, uii=image.uii or None, block_size=image.block_size)


@quick
@given(any_text)
def test_compaction_round_trip(text):
    scheme, data = compaction.compact(text)
    assert compaction.UNPACK[scheme](data) == text


@quick
@given(st.text("AZaz09-:/", min_size=1, max_size=16))
def test_isil_round_trip(text):
    assert isil.unpack_isil(isil.pack_isil(text)) == text


@quick
@given(st.lists(ascii_text | st.text("가é", max_size=2), max_size=4).map("".join), st.booleans())
def test_urn_code_40_round_trip(text, long_numeric):
    assert urn40.unpack(urn40.pack(text, long_numeric=long_numeric)) == text


@pytest.mark.parametrize("encoding", WRITABLE)
@quick
@given(data=st.data())
def test_what_is_written_is_detected_and_read_back(encoding, data):
    elements, layout = data.draw(tags(encoding))
    image = encode_or_reject(elements, layout)
    reading = read(image)
    assert (reading.encoding, reading.elements) == (encoding, image.elements)
    assert not reading.warnings
    assert image.elements.items() >= elements.items() - {(19, "0")}
    assert TagImage.from_json(image.to_json()) == image


@quick
@given(tags(Encoding.PART2))
def test_locked_blocks_hold_the_locked_elements_and_no_other(tag):
    elements, layout = tag
    image = encode(elements, layout)
    for start, end, _role, number in map_memory(image.memory, read(image)):
        blocks = {at // layout.block_size for at in range(start, end)}
        if number in layout.lock:
            assert blocks <= set(image.locked_blocks)
        elif number:
            assert blocks.isdisjoint(image.locked_blocks)


@pytest.mark.parametrize("encoding", WRITABLE)
@quick
@given(data=st.data(), borrower=isils, transaction=ascii_text)
def test_a_reserved_loan_comes_and_goes_without_moving_anything(
    encoding, data, borrower, transaction
):
    elements, layout = data.draw(tags(encoding, on_loan=False))
    new = encode_or_reject(elements, replace(layout, reserve=LOAN_ELEMENTS))
    lent = write_loan(new, borrower=borrower, transaction=transaction)
    assert read(lent).elements == lent.elements == {**new.elements, 11: borrower, 12: transaction}
    assert not read(lent).warnings
    assert changed_blocks(new, lent).keys().isdisjoint(new.locked_blocks + new.protected_blocks)
    home = write_loan(lent)
    assert home.memory.rstrip(b"\0") == new.memory.rstrip(b"\0")
    assert (home.elements, home.pc) == (new.elements, new.pc)


@pytest.mark.parametrize("encoding", [Encoding.PART2, Encoding.PART3])
@quick
@given(data=st.data(), locked=st.frozensets(st.integers(0, 16), max_size=4))
def test_a_loan_on_any_tag_is_refused_or_leaves_locked_blocks_alone(encoding, data, locked):
    elements, layout = data.draw(tags(encoding))
    written = encode_or_reject(elements, layout)
    image = read_image(written.memory, block_size=layout.block_size, locked_blocks=locked)
    try:
        lent = write_loan(image, alternative_borrower="SMALL7", transaction="42")
    except EncodeError as refusal:
        assert "locked" in str(refusal)  # noqa: PT017
    else:
        kept = {n: value for n, value in image.elements.items() if n != 11}
        assert read(lent).elements == kept | {25: "SMALL7", 12: "42"}
        assert locked.isdisjoint(changed_blocks(image, lent))


@quick
@given(tags(Encoding.PART2), st.lists(ascii_text, min_size=1, max_size=6))
def test_a_stencil_gives_the_same_images_as_encode(tag, items):
    elements, layout = tag
    del elements[1]
    stencil = Stencil(elements, layout)
    for item in [*items, *(item[::-1] for item in items)]:
        assert stencil.encode(item) == encode({1: item, **elements}, layout)


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        if data:
            at = chance.randrange(min(len(data), 70))
            data[at] = chance.choice([0, 1, 0x80, 0xFB, 0xFF, chance.randrange(256)])
    return bytes(data[: chance.choice([None, None, chance.randrange(60)])])


def test_damaged_and_random_bytes_are_read_whole_or_refused_with_an_offset():
    chance = random.Random(28560)
    elements = {1: "EM0000123456", 3: "KR-011001", 4: SetInfo(2, 1), 5: "12", 17: "토지", 20: "64"}
    seeds = [
        encode(elements, Layout(encoding=encoding, lock=frozenset({1, 17}), long_numeric=True))
        for encoding in WRITABLE
    ]
    refused = 0
    for _ in range(6000):
        seed = chance.choice(seeds)
        memory = damaged(chance.choice([seed.memory] * 3 + [chance.randbytes(64)]), chance)
        uii = chance.choice([seed.uii, damaged(seed.uii, chance)]) if seed.uii else None
        encoding = chance.choice([None, None, *Encoding]) if uii is None else None
        try:
            reading = decode(memory, uii=uii, encoding=encoding)
        except DecodeError as error:
            assert f"At offset {error.offset}:" in str(error)  # noqa: PT017
            refused += 1
            continue
        spans = map_memory(memory, reading)
        assert sum(span.end - span.start for span in spans) == len(memory)
        assert uii is None or map_uii(uii)[0].role is Role.DATA
    assert 3000 < refused < 6000


def test_no_damage_to_one_byte_of_a_basic_block_reads_as_another_item():
    for item in ("EM0000123456", "1630000001"):
        elements = {1: item, 3: "KR-011001", 4: SetInfo(2, 1)}
        memory = encode(elements, Layout(encoding=Encoding.PART3, capacity=112)).memory
        for at in range(34):
            for bit in range(8):
                with pytest.raises(DecodeError):
                    decode(memory[:at] + bytes([memory[at] ^ 1 << bit]) + memory[at + 1 :])

"""Vectors from the standard's annexes, from real tags and from other implementations."""

import json

import pytest

from tags.iso28560 import (
    DecodeError,
    Encoding,
    Layout,
    Role,
    compaction,
    decode,
    elements_from_json,
    encode,
    isil,
    map_memory,
    part3,
    part4,
    reverse_blocks,
    urn40,
)
from tests.outside import shared_path

VECTORS = json.loads(shared_path("vectors/iso28560.json").read_text(encoding="utf-8"))
SCHEMES = {"integer": 1, "numeric": 2, "5-bit": 3, "6-bit": 4, "7-bit": 5}
FIXED_LENGTH = {"iso28560-3", "danish", "finnish"}


def each(kind, *, uhf=None, direction=None):
    chosen = [
        pytest.param(vector, bytes.fromhex(vector["hex"]), vector["options"], id=str(number))
        for number, vector in enumerate(VECTORS)
        if vector["kind"] == kind
        and uhf in (None, vector["format"] == "iso28560-4")
        and direction in (None, vector["direction"])
    ]
    return pytest.mark.parametrize(("vector", "data", "options"), chosen)


def test_no_kind_of_vector_goes_untested():
    assert {vector["kind"] for vector in VECTORS} == {"compaction", "isil", "urn40", "crc", "tag"}


@each("compaction")
def test_compaction(vector, data, options):
    text, scheme = vector["elements"]["1"], SCHEMES[options["scheme"]]
    assert compaction.PACK[scheme](text) == data
    assert compaction.UNPACK[scheme](data) == text
    assert (compaction.compact(text) == (scheme, data)) is options["auto"]


@each("isil")
def test_isil_compaction(vector, data, options):
    assert isil.pack_isil(vector["elements"]["3"]) == data
    assert isil.unpack_isil(data) == vector["elements"]["3"]


@each("urn40")
def test_urn_code_40(vector, data, options):
    assert urn40.pack(vector["elements"]["0"], **options) == data
    assert urn40.unpack(data) == vector["elements"]["0"]


@each("crc")
def test_crc(vector, data, options):
    crc = part4.stored_crc if vector["format"] == "iso28560-4" else part3.crc
    assert crc(data) == int(options["crc"], 16)


@each("tag", uhf=False)
def test_hf_tag_is_detected_and_read(vector, data, options):
    reading = decode(data)
    assert reading.elements == elements_from_json(vector["elements"])
    # Usage 1 and version 1 make the same byte in either order, so a Danish tag may read as ISO.
    alike = {"iso28560-3"} if vector["format"] == "danish" and data[0] == 0x11 else set()
    assert {reading.encoding} == (alike or {vector["format"]})
    assert reading.details == (options if vector["format"] == "3m" else {})
    assert decode(data, encoding=Encoding(vector["format"])).elements == reading.elements
    mapped = {span.element for span in map_memory(data, reading) if span.role is Role.DATA}
    assert mapped >= reading.elements.keys()


@each("tag", uhf=False)
def test_hf_tag_is_read_with_its_blocks_reversed(vector, data, options):
    elements = elements_from_json(vector["elements"])
    if vector["format"] == "iso28560-2" and (len(elements) == 1 or "note" in options):
        # With no matching index nothing proves the order, and a guess is worse than a refusal.
        with pytest.raises(DecodeError):
            decode(reverse_blocks(data + bytes(-len(data) % 4)))
        return
    reading = decode(reverse_blocks(data + bytes(-len(data) % 4)))
    assert (reading.elements, reading.reversed_blocks) == (elements, True)


@each("tag", uhf=False, direction="both")
def test_hf_tag_is_written(vector, data, options):
    layout = Layout(
        encoding=Encoding.PART3 if vector["format"] in FIXED_LENGTH else Encoding.PART2,
        capacity=options["memory"],
        block_size=options.get("block_size", 4),
        lock=frozenset(options.get("lock", ())),
    )
    image = encode(elements_from_json(vector["elements"]), layout)
    assert image.memory == data.ljust(options["memory"], b"\0")
    assert list(image.locked_blocks) == options.get("locked_blocks", [])


@each("tag", uhf=True)
def test_uhf_tag_is_read(vector, data, options):
    user, elements = bytes.fromhex(options["user"]), elements_from_json(vector["elements"])
    assert decode(user, uii=data, pc=int(options["pc"], 16)).elements == elements
    assert decode(user, uii=data).elements == elements
    assert decode(user, uii=bytes.fromhex(options.get("epc_bank", data.hex()))).elements == elements


@each("tag", uhf=True, direction="both")
def test_uhf_tag_is_written(vector, data, options):
    pc = int(options["pc"], 16)
    layout = Layout(
        encoding=Encoding.PART4,
        in_uii=frozenset(options["in_uii"]),
        order=tuple(options.get("order", ())),
        long_numeric=options.get("long_numeric", False),
        afi=pc & 0xFF,
    )
    image = encode(elements_from_json(vector["elements"]), layout)
    assert (image.uii, image.memory.hex().upper()) == (data, options["user"])
    # Many chips set the user memory flag themselves.
    assert image.pc == (pc if options["user"] else pc & ~0x0400)

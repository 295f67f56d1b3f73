import io

import pytest

from consortium.core import safexml


@pytest.mark.parametrize(
    ("declared", "codec"),
    [("UTF-8", "utf-8-sig"), ("EUC-KR", "cp949"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8")],
)
def test_documents_are_read_as_they_are_really_saved(declared, codec):
    text = f'\n<?xml version="1.0" encoding="{declared}"?><a>똠<!-- x -->방</a>'
    assert safexml.parse(text.encode(codec)).text == safexml.parse(text).text == "똠방"


def test_an_outside_entity_is_refused(tmp_path):
    target = tmp_path / "note.txt"
    target.write_text("private")
    with pytest.raises(safexml.XmlError, match="entities"):
        safexml.parse(f'<!DOCTYPE a [<!ENTITY e SYSTEM "{target.as_uri()}">]><a>&e;</a>')


def test_nested_entities_are_refused():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    with pytest.raises(safexml.XmlError):
        safexml.parse(f'<!DOCTYPE a [<!ENTITY e0 "x">{levels}]><a b="&e12;">&e12;</a>')


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "line 1"),
        (b"<a>\n<b></a>", "line 2"),
        (b"<a>&nbsp;</a>", "nbsp"),
        (b"<x:a/>", "prefix x"),
        (b"<a>\n\xff</a>", "Line 2"),
        (b"<a>" * 65 + b"</a>" * 65, "more than 64 deep"),
        (b'<?xml version="1.0" encoding="zlib"?><a/>', "unknown encoding"),
        (b'<!DOCTYPE a SYSTEM "a.dtd"><a/>', "outside DTD"),
    ],
)
def test_a_refusal_names_its_cause(data, cause):
    with pytest.raises(safexml.XmlError, match=cause):
        safexml.parse(data)


def test_streaming_frees_what_was_read():
    data = b'<all xmlns="urn:x">' + b"<w><r><r>1</r></r></w>" * 20_000 + b"</all>"
    kept = [
        len(element.getparent().getparent())
        for element in safexml.iter_elements(io.BytesIO(data), {"r"})
        if element[0].text == "1"
    ]
    assert len(kept) == 20_000
    assert max(kept) < 2_000


def test_elements_before_a_fault_are_still_given():
    elements = safexml.iter_elements(io.BytesIO(b"<all><r>1</r><r>2</all>"), {"r"})
    assert next(elements).text == "1"
    with pytest.raises(safexml.XmlError):
        next(elements)


def test_clean_drops_only_what_xml_cannot_hold():
    assert safexml.clean("a\x00\x1f\ud800\t\n한") == "a\t\n한"


@pytest.mark.parametrize(
    "rest", [b"", b"</x>", b"&e;</b></m></c>", b"\x01</b></m></c>", b"</m></c>"]
)
def test_half_an_element_is_never_given(rest):
    elements = safexml.iter_elements(io.BytesIO(b"<c><m>x</m><m>y<b>cut" + rest), {"m"})
    assert next(elements).text == "x"
    with pytest.raises(safexml.XmlError):
        next(elements)

import contextlib
import unicodedata
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consortium.core.problems import Refused
from resolver.schemes.pasted import parse_identifier

NAME = "10.5555/[DDC]020/[SICI]0363-0277(1998)19:1<30:도?#>2.0.CO;2-#"
SAME = [
    [
        NAME,
        NAME.lower(),
        unicodedata.normalize("NFD", NAME),
        f" doi:{NAME}\n",
        f"DOI: {NAME}",
        f"hdl:{quote(NAME)}",
        f"info:doi/{NAME}",
        f"urn:doi:{quote(NAME)}",
        quote(NAME, safe=""),
        f"https://doi.org/{NAME}",
        f"doi:https://doi.org/{quote(NAME)}",
        f"dx.doi.org/{quote(NAME)}?locatt=format:pdf",
        f"<http://hdl.handle.net/{quote(NAME)}#top>",
        f"https://library.example/id/{quote(NAME)}?noredirect",
        f"https://library.example/api/handles/{quote(NAME)}",
    ],
    ["10.5555/[DDC]020/a_1", "10.5555/(ddc)020/a_5f1"],
    ["20.500.1/a", "hdl:20.500.1/A", "https://repository.example/handle/20.500.1/a"],
    ["20.500.1/a/"],
    ["10.1037//0003-066X.59.1.29"],
    ["10.1/é"],
    ["10.1/É"],
    ["10.1/pcA", "https://doi.org/10.1/pc%41"],
    ["10.1/pc%41", "https://doi.org/10.1/pc%2541"],
    ["10.1/a+b", "https://doi.org/10.1/a+b"],
    ["10.1/a b", "https://doi.org/10.1/a%20b"],
    [
        "urn:isbn:9788937460449",
        "URN:ISBN:89-374-6044-0",
        "urn:isbn:89-374-6044-0?=page=3#top",
        "urn%3Aisbn%3A8937460440",
        "ISBN 978-89-374-6044-9 03810",
        "８９３７４６０４４０",
        "https://library.example/uri-res/N2L?urn:isbn:8937460440",
        "https://library.example/id/8937460440",
    ],
    ["080442957x", "urn:isbn:0-8044-2957-X"],
    [
        "urn:nbn:de:gbv:089-Ab",
        "URN:NBN:DE:GBV:089-Ab#f",
        "https://nbn-resolving.org/urn:nbn:de:gbv:089-Ab?x=1",
        "https://nbn-resolving.org/urn%3Anbn%3Ade%3Agbv%3A089-Ab",
        "https://nbn-resolving.org/resolver?identifier=urn:nbn:de:gbv:089-Ab&verb=full",
    ],
    ["urn:nbn:de:gbv:089-ab"],
    ["urn:example:a%2Cb", "urn:EXAMPLE:a%2cb"],
    ["urn:example:a,b"],
]


@pytest.mark.parametrize("texts", SAME)
def test_forms_of_one_name_agree(texts):
    canonical = parse_identifier(texts[0]).canonical
    assert {text: parse_identifier(text).canonical for text in texts} == dict.fromkeys(
        texts, canonical
    )


def test_different_names_differ():
    assert len({parse_identifier(texts[0]).canonical for texts in SAME}) == len(SAME)


@pytest.mark.parametrize(
    "text",
    ["", "hello", "10.1/", "10.1/a\0b", "urn:x", "https://example.org/2024/post", "1" * 5000],
)
def test_what_is_no_identifier(text):
    with pytest.raises(Refused):
        parse_identifier(text)


PIECES = ["doi:", "urn:", "isbn:", "https://doi.org/", "10.1/", "[DDC]", "020", *"/%?#(<가\ud800 "]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=8).map("".join))
def test_any_text_is_understood_or_refused(text):
    with contextlib.suppress(Refused):
        parsed = parse_identifier(text)
        link = f"hdl.handle.net/{quote(parsed.canonical)}" if parsed.handle else parsed.canonical
        assert parse_identifier(link).canonical == parsed.canonical

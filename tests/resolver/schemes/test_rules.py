import random
from collections import Counter

import pytest
from lxml import etree
from stdnum import ean, isbn

from resolver.schemes import isbn_zone
from resolver.schemes.errors import IdentifierError
from resolver.schemes.handle_values import batch_block, handle_values
from resolver.schemes.locations import Target, choose, extend_url, parse_attributes, to_loc_xml
from resolver.schemes.naptr import Rule, Server, order_servers, substitute

MIRRORS = [
    Target("https://gb.example/", country="GB", weight=0),
    Target("https://a.example/?x=1&y=2", weight=3, attributes={"format": "pdf"}),
    Target("https://b.example/", weight=1),
]


@pytest.mark.parametrize(
    ("wishes", "index"),
    [
        ({"country": "gb"}, 0),
        ({"locatt": ["country:GB"]}, 0),
        ({"locatt": ["id:2"]}, 2),
        ({"locatt": ["size:big", "format:pdf"], "country": "GB"}, 1),
    ],
)
def test_choice_by_attribute_then_country(wishes, index):
    assert choose(MIRRORS, **wishes) is MIRRORS[index]


def test_choice_by_weight():
    rng = random.Random(1)
    drawn = Counter(choose(MIRRORS, country="KR", rng=rng).weight for _ in range(2000))
    assert drawn[0] == 0
    assert drawn[3] / drawn[1] == pytest.approx(3, rel=0.15)


def test_loc_value_is_xml():
    root = etree.fromstring(to_loc_xml(MIRRORS))
    assert [element.get("href") for element in root] == [target.url for target in MIRRORS]
    assert (root[0].get("country"), root[1].get("format")) == ("gb", "pdf")


def test_attributes():
    assert parse_attributes("format:pdf, view = full") == {"format": "pdf", "view": "full"}
    for text in ["href:x", "a b:c", "format"]:
        with pytest.raises(IdentifierError):
            parse_attributes(text)


def test_appended_text_cannot_change_the_host():
    assert extend_url("https://a.example", append="&@b.example") == "https://a.example/&@b.example"
    assert extend_url("https://a.example/?a=1#f", query="b=2") == "https://a.example/?a=1&b=2#f"
    with pytest.raises(IdentifierError):
        extend_url("https://a.example", append=".b.example")


def test_batch_block():
    assert batch_block("10.054/[DDC]020/1", handle_values(MIRRORS[2:], owner="x")) == (
        "CREATE 10.054/[DDC]020/1\n"
        "100 HS_ADMIN 86400 1110 ADMIN 200:111111111111:0.NA/10.054\n"
        "1 URL 86400 1110 UTF8 https://b.example/\n"
        "4 JANGSEO.UUID 86400 1110 UTF8 x\n\n"
    )
    with pytest.raises(IdentifierError, match="line break"):
        batch_block("10.054/1", handle_values([Target("https://a/\nDELETE 10.054/2")], owner="x"))


@pytest.mark.parametrize(
    ("expression", "text", "result"),
    [
        (
            r"!^urn:cid:.+@([^\.]+\.)(.*)$!\2!i",
            "urn:cid:199606121851.1@bar.example.com",
            "example.com",
        ),
        (r"/([[:digit:]]{2})/\1.example/", "urn:isbn:8923", "89.example"),
        (r"!(8|89)!\1!", "89", "89"),
        (r"!a\!(x)?!b\!\1!", "a!", "b!"),
        ("!^URN!x!", "urn:a", None),
        ("!^(a+)+$!x!", "a" * 250 + "b", None),
    ],
)
def test_substitution(expression, text, result):
    assert substitute(expression, text) == result


@pytest.mark.parametrize(
    "rule",
    [
        *(Rule(1, 1, regexp=r) for r in ["!a!b", "1a1b1", "!(!b!", r"!a!\2!", "!a!b!g", "!a!b c!"]),
        Rule(1, 1, regexp="!((a{999}){999}){999}!b!"),
        Rule(1, 1, "u", regexp="!a!file:///etc/passwd!"),
        Rule(1, 1, "x", replacement="b"),
        Rule(1, 1, regexp="!a!b!", replacement="b"),
    ],
)
def test_bad_rules_are_refused(rule):
    with pytest.raises(IdentifierError):
        rule.apply("a")


def test_servers_go_by_priority_then_weight():
    rng = random.Random(1)
    servers = [
        Server(20, 9, 1, "c"),
        Server(10, 10, 1, "b"),
        Server(10, 90, 1, "a"),
        Server(0, 0, 0, ""),
    ]
    orders = Counter("".join(s.host for s in order_servers(servers, rng)) for _ in range(500))
    assert orders.keys() == {"abc", "bac"}
    assert orders["abc"] > 5 * orders["bac"]


@pytest.mark.parametrize("group", ["978-89", "979-11", "978-3", "978-0"])
def test_publisher_patterns_agree_with_stdnum(group):
    rng = random.Random(group)
    patterns = isbn_zone._registrant_patterns(group)
    for _ in range(150):
        stem = (group.replace("-", "") + str(rng.random())[2:] + "0" * 9)[:12]
        number = stem + ean.calc_check_digit(stem)
        rest = number[len(group) - 1 :]
        found = [substitute(rf"!^({pattern})!\1!", rest) for pattern in patterns]
        assert "".join(filter(None, found)) == isbn.split(number)[2]


def test_groups_and_publisher_prefixes_as_typed():
    assert isbn_zone.parse_group("89") == "978-89"
    assert isbn_zone.parse_publisher_prefix("89-374") == "978-89-374"
    assert isbn_zone.parse_publisher_prefix("979116224") == "979-11-6224"
    for text in ["978-89-3", "", "x"]:
        with pytest.raises(IdentifierError):
            isbn_zone.parse_publisher_prefix(text)

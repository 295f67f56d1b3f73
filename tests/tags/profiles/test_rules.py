"""Definitions, their combination, and tags held against them."""

import pytest

from tags.iso28560 import Encoding, Layout, SetInfo, decode, encode, map_memory
from tags.profiles.rules import Rules, RulesError
from tags.profiles.rules.breaches import find_breaches
from tags.profiles.rules.combining import ConflictError, combine
from tags.profiles.rules.plan import Plan

from .samples import BOOK, BUILT_IN, SLIX, rules

OWNED = {1: "EM0000123456", 3: "KR-011001"}


def constant(value):
    return {"presence": "mandatory", "source": "constant", "argument": value}


@pytest.mark.parametrize("slug", BUILT_IN)
def test_a_definition_survives_json(slug):
    assert Rules.from_json(BUILT_IN[slug].to_json()) == BUILT_IN[slug]


@pytest.mark.parametrize(
    ("elements", "settings", "words"),
    [
        ({1: "optional"}, {}, "makes it mandatory"),
        ({1: constant("X")}, {}, "cannot fill it"),
        ({14: "optional"}, {}, "cannot rule on element “14”"),
        ({9: "mandatory"}, {}, "where its value comes from"),
        ({9: {"source": "column"}}, {}, "Name the column"),
        ({20: constant("17")}, {}, "code list"),
        ({4: {"source": "record.title"}}, {}, "cannot fill it"),
        ({11: "mandatory"}, {}, "ILL desk writes it"),
        ({3: "mandatory", 23: "mandatory"}, {}, "cannot both be mandatory"),
        ({17: "optional"}, {"no_title": True}, "privacy rule"),
        ({15: {"source": "record.isbn"}}, {"no_product": True}, "privacy rule"),
        ({3: {"non_ascii": True}}, {}, "cannot opt in"),
        ({3: {"presence": "sometimes"}}, {}, "“presence” cannot be “sometimes”"),
        ({3: []}, {}, "must be an object"),
        ({}, {"colour": "red"}, "no setting “colour”"),
        ({}, {"encoding": ["3m"]}, "“encoding” cannot be"),
        ({}, {"item_pattern": "a\0"}, "“item_pattern” cannot be"),
    ],
)
def test_a_definition_that_could_not_be_followed(elements, settings, words):
    with pytest.raises(RulesError, match=words):
        rules(elements, **settings)


def test_the_stricter_rule_wins():
    both = combine(
        {
            "A": rules({3: {"presence": "optional", "guard": "lock"}, 17: "optional"}),
            "B": rules({3: {"presence": "mandatory", "guard": "password"}}, no_title=True),
        }
    )
    assert (both.presence(3), both.elements[3].guard) == ("mandatory", "lock")
    assert both.presence(17) == "forbidden"


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (
            BUILT_IN["uk"],
            BUILT_IN["jobber-minimal"],
            "“B” requires Order number (10), which “A” forbids.",
        ),
        (
            rules(no_product=True),
            BUILT_IN["jobber-extended"],
            "requires GS1 product identifier (13)",
        ),
        (rules({7: constant("BA")}), rules({8: "mandatory"}), "holds only one of the two"),
        (rules(security="eas"), rules(security="afi"), "Security method: EAS bit against AFI."),
        (rules({20: constant("64")}), rules({20: constant("48")}), "“Library (64)” against"),
        (rules({15: {"meaning": "Donor"}}), rules({15: {"meaning": "Age"}}), "Donor against Age"),
    ],
)
def test_a_conflict_is_explained(first, second, words):
    with pytest.raises(ConflictError) as caught:
        combine({"A": first, "B": second})
    assert words in str(caught.value)


def breaches(profile, memory, **known):
    reading = decode(memory)
    found = find_breaches(profile, reading, map_memory(memory, reading), **known)
    return [str(breach) for breach in found]


@pytest.mark.parametrize("slug", BUILT_IN)
def test_a_profiles_own_tags_breach_nothing(slug):
    image = Plan(BUILT_IN[slug], SLIX).encode(BOOK)
    assert breaches(BUILT_IN[slug], image.memory, part=BOOK, afi=image.afi, locked_bytes=()) == []


def test_every_breach_is_listed():
    profile = rules(
        {1: {"presence": "mandatory", "guard": "lock"}, 3: "mandatory", 6: "forbidden"},
        encoding="iso28560-2",
        security="eas",
        item_pattern="EM*",
        no_title=True,
    )
    layout = Layout(encoding=Encoding.PART3, non_ascii=frozenset({6}))
    memory = encode({1: "42", 6: "박", 17: "토지"}, layout).memory
    found = breaches(profile, memory, afi=0x07, locked_bytes=range(4))
    expected = [
        "only ASCII",
        "requires ISO 28560-2",
        "Owner institution (3) is mandatory",
        "Shelf location (6) is forbidden",
        "Title (17) breaks the privacy rule",
        "does not match the profile's pattern",
        "does not use the AFI 07",
        "should be locked",
    ]
    assert all(words in breach for words, breach in zip(expected, found, strict=True))


def test_a_known_copy_shows_what_is_missing_or_stale():
    part = BOOK._replace(isil="KR-141053", parts=2)
    assert breaches(BUILT_IN["kr-4"], encode(OWNED).memory, part=part) == [
        "The OID index is too short to take the ILL elements without moving data.",
        "Owner institution (3) is “KR-011001” on the tag, but “KR-141053” for this copy.",
        "Set information (4) applies to this copy (Part 1 of 2), and is missing.",
    ]
    assert breaches(BUILT_IN["kr-3"], encode(OWNED | {4: SetInfo(2, 1)}).memory) == []


def test_another_code_stands_in_for_the_isil_only_where_the_library_has_none():
    memory = encode({1: BOOK.barcode, 23: "OLD7"}).memory
    assert (
        breaches(BUILT_IN["kr-2"], memory, part=BOOK._replace(isil="", library_code="OLD7")) == []
    )
    assert breaches(BUILT_IN["kr-2"], memory, part=BOOK) == [
        "Owner institution (3) applies to this copy (KR-011001), and is missing."
    ]

"""Several profiles as one set of rules, or their disagreements in words."""

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations

from consortium.core.problems import Message, Refused
from tags.iso28560 import EXCLUSIONS, element_label
from tags.profiles.rules.definition import (
    FORBIDDEN,
    GUARDS,
    MANDATORY,
    OPTIONAL,
    PRESENCES,
    RULED_ELEMENTS,
    SETTINGS,
    Rule,
    Rules,
)
from tags.profiles.rules.wording import describe_setting, describe_source

_ONE_CHOICE = ("encoding", "security", "item_pattern", "uii")
_ANY_PROFILE = ("no_title", "no_product", "long_numeric")


class ConflictError(Refused):
    """Profiles that disagree with each other, or with the chip or the library."""


def combine(profiles: Mapping[str, Rules]) -> Rules:
    """The rules that satisfy every one of these profiles, given by name."""
    if found := conflicts(profiles):
        message = found.pop()
        while found:
            message = Message("%(first)s %(rest)s", first=found.pop(), rest=message)
        raise ConflictError(message)
    every = list(profiles.values())
    listed = {number for rules in every for number in rules.elements}
    return Rules(
        elements={number: _strictest(number, every) for number in sorted(listed)},
        others=FORBIDDEN if any(rules.others == FORBIDDEN for rules in every) else OPTIONAL,
        # Those that make a choice agree on it, and an open choice is the least of its type.
        **{
            name: max(getattr(rules, name) for rules in [Rules(), *every])
            for name in _ONE_CHOICE + _ANY_PROFILE
        },
    )


def _strictest(number: int, profiles: list[Rules]) -> Rule:
    given = [rules.elements[number] for rules in profiles if number in rules.elements]
    if any(_forbids(rules, number, rule) for rules in profiles for rule in given):
        return Rule(FORBIDDEN)
    source, argument = max((rule.source, rule.argument) for rule in given)
    return Rule(
        presence=min((rule.presence for rule in given), key=list(PRESENCES).index),
        source=source,
        argument=argument,
        guard=max((rule.guard for rule in given), key=list(GUARDS).index),
        non_ascii=any(rule.non_ascii for rule in given),
        meaning=max(rule.meaning for rule in given),
    )


def _forbids(rules: Rules, number: int, rule: Rule) -> bool:
    return rules.presence(number) == FORBIDDEN or rules.hides(number, rule.source)


def conflicts(profiles: Mapping[str, Rules]) -> list[Message]:
    found: list[Message] = []
    for (name, rules), (other_name, other) in permutations(profiles.items(), 2):
        found += _unmet(name, rules, other_name, other)
    for (name, rules), (other_name, other) in combinations(profiles.items(), 2):
        found += [
            Message(
                "“%(first)s” and “%(second)s” differ on %(matter)s: %(one)s against %(other)s.",
                first=name,
                second=other_name,
                matter=matter,
                one=one,
                other=another,
            )
            for matter, one, another in _choices(rules, other)
            if one != another
        ]
    return found


def _unmet(name: str, rules: Rules, other_name: str, other: Rules) -> Iterator[Message]:
    """What one profile requires and the other rules out."""
    for number, rule in rules.elements.items():
        if rule.is_required and _forbids(other, number, rule):
            yield Message(
                "“%(first)s” requires %(element)s, which “%(second)s” forbids.",
                first=name,
                second=other_name,
                element=element_label(number),
            )
    for number, rival in EXCLUSIONS:
        if rules.presence(number) == other.presence(rival) == MANDATORY:
            yield Message(
                "“%(first)s” requires %(element)s and “%(second)s” requires %(rival)s, but a tag "
                "holds only one of the two.",
                first=name,
                second=other_name,
                element=element_label(number),
                rival=element_label(rival),
            )


def _choices(rules: Rules, other: Rules) -> Iterator[tuple[Message, object, object]]:
    """Each matter on which both profiles make a choice, with the two choices."""
    for name in _ONE_CHOICE:
        if getattr(rules, name) and getattr(other, name):
            yield (
                Message(SETTINGS[name][0]),
                describe_setting(rules, name),
                describe_setting(other, name),
            )
    for number in RULED_ELEMENTS:
        one, another = (r.elements.get(number, Rule()) for r in (rules, other))
        if one.source and another.source:
            yield (
                element_label(number),
                describe_source(number, one),
                describe_source(number, another),
            )
        if one.meaning and another.meaning:
            yield element_label(number), one.meaning, another.meaning

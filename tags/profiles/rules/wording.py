"""A profile in words, and how two of them differ."""

from typing import NamedTuple

from consortium.core.problems import Message
from tags.iso28560 import LOAN_ELEMENTS, describe, element_label
from tags.profiles.rules.definition import (
    FORBIDDEN,
    GUARDS,
    PRESENCES,
    RULED_ELEMENTS,
    SETTINGS,
    Rule,
    Rules,
)
from tags.profiles.rules.sources import COLUMN, CONSTANT, SOURCES


def describe_setting(rules: Rules, name: str) -> Message:
    value, (_label, choices) = getattr(rules, name), SETTINGS[name]
    if choices:
        return Message(choices[value])
    if isinstance(value, bool):
        return Message("Yes") if value else Message("No")
    return Message("%(value)s", value=value) if value else Message("Left open")


def describe_source(number: int, rule: Rule) -> Message:
    source = rule.source_for(number)
    if number in LOAN_ELEMENTS:
        return Message("Written by the ILL desk; room is kept")
    if number == 2:
        return Message("Derived from the other elements")
    if source == CONSTANT:
        return Message("The constant “%(value)s”", value=describe(number, rule.argument))
    if source == COLUMN:
        return Message("The upload's column “%(headers)s”", headers=rule.argument)
    return Message(SOURCES[source].label) if source else Message("Not written on new tags")


def describe_rule(rules: Rules, number: int) -> list[Message]:
    """An element's standing, then whatever else the profile says of it."""
    words = [Message(PRESENCES[rules.presence(number)])]
    rule = rules.elements.get(number)
    if rule is None or rule.presence == FORBIDDEN:
        return words
    words.append(describe_source(number, rule))
    if rule.guard:
        words.append(Message(GUARDS[rule.guard]))
    if rule.non_ascii:
        words.append(Message("Hangul allowed, outside the standard"))
    if rule.meaning:
        words.append(Message("Means: %(meaning)s", meaning=rule.meaning))
    return words


class Statement(NamedTuple):
    """What each of some profiles says on one matter."""

    matter: Message
    sayings: list[list[Message]]

    @property
    def differs(self) -> bool:
        return any(saying != self.sayings[0] for saying in self.sayings)


def setting_statements(*profiles: Rules) -> list[Statement]:
    return [
        Statement(Message(label), [[describe_setting(rules, name)] for rules in profiles])
        for name, (label, _choices) in SETTINGS.items()
    ]


def element_statements(*profiles: Rules) -> list[Statement]:
    """One for element 1, and one for each element that any of the profiles lists."""
    return [
        Statement(element_label(number), [describe_rule(rules, number) for rules in profiles])
        for number in RULED_ELEMENTS
        if number == 1 or any(number in rules.elements for rules in profiles)
    ]


def statements(*profiles: Rules) -> list[Statement]:
    return setting_statements(*profiles) + element_statements(*profiles)

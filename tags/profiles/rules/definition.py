"""What a profile says: a rule for each element, and the choices that hold for the whole tag."""

import fnmatch
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from consortium.core.problems import Message, Refused, gettext_noop
from tags.iso28560 import (
    ELEMENTS,
    EXCLUSIONS,
    LOAN_ELEMENTS,
    WRITABLE,
    Format,
    element_label,
    value_violation,
)
from tags.profiles.rules.sources import COLUMN, CONSTANT, SOURCES, USUAL_SOURCES

MAX_TEXT = 400

# In each table the empty key means that the profile leaves the matter open.
MANDATORY, CONDITIONAL, OPTIONAL, FORBIDDEN = "mandatory", "conditional", "optional", "forbidden"
PRESENCES = {
    MANDATORY: gettext_noop("Mandatory"),
    CONDITIONAL: gettext_noop("Conditional"),
    OPTIONAL: gettext_noop("Optional"),
    FORBIDDEN: gettext_noop("Forbidden"),
}
LOCK, PASSWORD = "lock", "password"
GUARDS = {
    "": gettext_noop("Not locked"),
    PASSWORD: gettext_noop("Protected by password"),
    LOCK: gettext_noop("Locked for good"),
}
_OPEN = gettext_noop("Left open")
ENCODINGS = {"": _OPEN} | {encoding.value: encoding.label for encoding in WRITABLE}
SECURITY_METHODS = {
    "": _OPEN,
    "afi": gettext_noop("AFI"),
    "eas": gettext_noop("EAS bit"),
    "database": gettext_noop("Database look-up"),
}
UII_FORMS = {
    "": _OPEN,
    "owner.item": gettext_noop("Owner and item"),
    "owner.item.set": gettext_noop("Owner, item and set"),
    "item": gettext_noop("Item alone; the owner in user memory"),
    "item.set": gettext_noop("Item and set; the owner in user memory"),
}
OTHERS = {OPTIONAL: PRESENCES[OPTIONAL], FORBIDDEN: PRESENCES[FORBIDDEN]}

# The settings for the whole tag: each one's name, and its choices if it has any.
SETTINGS: dict[str, tuple[str, Mapping[str, str] | None]] = {
    "encoding": (gettext_noop("Tag encoding"), ENCODINGS),
    "security": (gettext_noop("Security method"), SECURITY_METHODS),
    "item_pattern": (gettext_noop("Pattern of the item identifier"), None),
    "others": (gettext_noop("Elements not listed"), OTHERS),
    "no_title": (gettext_noop("Privacy: no title on the tag"), None),
    "no_product": (gettext_noop("Privacy: no product identifier on the tag"), None),
    "uii": (gettext_noop("Content of the UHF UII"), UII_FORMS),
    "long_numeric": (gettext_noop("Pack long numbers in the UII"), None),
}
_RULE_CHOICES = {"presence": PRESENCES, "guard": GUARDS, "source": ("", *SOURCES)}

# A profile can rule on every element but the reserved one. Of the index it can only set the guard.
RULED_ELEMENTS = tuple(
    n for n, element in ELEMENTS.items() if element.format is not Format.RESERVED
)
LOCAL_DATA = (15, 16, 26)


class RulesError(Refused):
    """A profile that is malformed, or contradicts itself or the standard."""


@dataclass(frozen=True)
class Rule:
    """A mandatory element is on every tag, and a conditional one wherever it has a value.

    An optional one is permitted, and written only if the rule names a source. The loan elements
    have none: listing them keeps room for the ILL desk to write them.
    """

    presence: str = OPTIONAL
    source: str = ""
    argument: str = ""  # the constant, or the column's possible headers with commas between
    guard: str = ""
    non_ascii: bool = False
    meaning: str = ""  # what local data stands for

    @property
    def is_required(self) -> bool:
        return self.presence in (MANDATORY, CONDITIONAL)

    def source_for(self, number: int) -> str:
        return self.source or (USUAL_SOURCES.get(number, "") if self.is_required else "")


@dataclass(frozen=True)
class Rules:
    elements: Mapping[int, Rule] = field(default_factory=dict)
    encoding: str = ""
    security: str = ""
    item_pattern: str = ""
    others: str = OPTIONAL
    no_title: bool = False
    no_product: bool = False
    uii: str = ""
    long_numeric: bool = False

    def presence(self, number: int) -> str:
        """An element's standing, whether or not it is listed."""
        if self.hides(number):
            return FORBIDDEN
        if number in self.elements:
            return self.elements[number].presence
        return {1: MANDATORY, 2: OPTIONAL}.get(number, self.others)

    def hides(self, number: int, source: str = "") -> bool:
        """Whether a privacy rule bans this element, or the same facts in another one."""
        return (self.no_title and (number == 17 or source == "record.title")) or (
            self.no_product and (number in (13, 18) or source == "record.isbn")
        )

    def alternative_to(self, number: int) -> int | None:
        """The element that may stand in for a mandatory one: its listed, permitted rival."""
        rivals = (pair[1 - pair.index(number)] for pair in EXCLUSIONS if number in pair)
        return next(
            (n for n in rivals if n in self.elements and self.presence(n) != FORBIDDEN), None
        )

    def to_json(self) -> dict[str, Any]:
        """Only what differs from the defaults."""
        elements = {
            str(number): {"presence": rule.presence} | _changed(rule)
            for number, rule in sorted(self.elements.items())
        }
        return _changed(self) | {"elements": elements}

    @classmethod
    def from_json(cls, document: object) -> Self:
        """Read and check a definition."""
        choices = {name: table for name, (_label, table) in SETTINGS.items() if table}
        settings = _checked(document, cls, choices, "definition")
        numbers = {str(number): number for number in RULED_ELEMENTS}
        elements = {}
        for key, rule in settings.pop("elements", {}).items():
            if key not in numbers:
                raise RulesError("A profile cannot rule on element “%(key)s”.", key=key)
            elements[numbers[key]] = Rule(**_checked(rule, Rule, _RULE_CHOICES, f"elements.{key}"))
        rules = cls(elements=elements, **settings)
        if found := rules.faults():
            raise RulesError(found[0][1])
        return rules

    def faults(self) -> list[tuple[int, Message]]:
        """Each element whose rule could never be followed, with the reason."""
        return [
            (number, Message("%(element)s: %(cause)s", element=element_label(number), cause=cause))
            for number, rule in sorted(self.elements.items())
            if (cause := self._presence_fault(number, rule) or _source_fault(number, rule))
        ]

    def _presence_fault(self, number: int, rule: Rule) -> Message | None:
        if number == 1 and rule.presence != MANDATORY:
            return Message("The standard makes it mandatory.")
        if number == 2 and (rule.presence == FORBIDDEN or rule.source):
            return Message("The encoder derives it from the other elements.")
        if rule.presence == FORBIDDEN:
            return None
        if self.hides(number, rule.source):
            return Message("The profile's own privacy rule bans this.")
        if number in LOAN_ELEMENTS and (rule.presence == MANDATORY or rule.source or rule.guard):
            return Message("The ILL desk writes it: it has no source, no lock, and may be absent.")
        rival = self.alternative_to(number)
        if rival and rule.presence == self.presence(rival) == MANDATORY:
            return Message(
                "It and %(rival)s exclude each other, so they cannot both be mandatory.",
                rival=element_label(rival),
            )
        return None


def may_opt_in(number: int) -> bool:
    """Whether a profile may let an element hold Hangul. Other libraries must read the rest."""
    return ELEMENTS[number].format is Format.ASCII and number not in (1, 23, *LOAN_ELEMENTS)


def _source_fault(number: int, rule: Rule) -> Message | None:
    source = rule.source_for(number)
    if rule.non_ascii and not may_opt_in(number):
        return Message("It cannot opt in to Hangul.")
    if not source:
        needs_one = rule.is_required and number not in (2, *LOAN_ELEMENTS)
        return Message("Say where its value comes from.") if needs_one else None
    if not SOURCES[source].can_fill(number):
        return Message("“%(source)s” cannot fill it.", source=Message(SOURCES[source].label))
    if source == COLUMN and not any(map(str.isalnum, rule.argument)):
        return Message("Name the column.")
    if source == CONSTANT:
        return value_violation(number, rule.argument, non_ascii=rule.non_ascii)
    return None


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """`#` is a digit, `@` a capital, `?` any character and `*` any run; commas part choices."""
    masks = (
        mask.strip().replace("#", "[0-9]").replace("@", "[A-Z]") for mask in pattern.split(",")
    )
    return re.compile("|".join(map(fnmatch.translate, masks)))


def _changed(value: Rule | Rules) -> dict[str, Any]:
    defaults = asdict(type(value)())
    return {name: item for name, item in asdict(value).items() if item != defaults[name]}


def _checked(
    document: object, kind: type[Rule | Rules], choices: Mapping[str, Any], place: str
) -> dict[str, Any]:
    """An object whose keys are fields of `kind`, with values of the right type and choice."""
    if not isinstance(document, dict):
        raise RulesError("“%(place)s” must be an object.", place=place)
    types = {each.name: type(getattr(kind(), each.name)) for each in fields(kind)}
    for name, value in document.items():
        if name not in types:
            raise RulesError("“%(place)s” has no setting “%(name)s”.", place=place, name=name)
        readable = not isinstance(value, str) or (len(value) <= MAX_TEXT and value.isprintable())
        if (
            type(value) is not types[name]
            or not readable
            or value not in choices.get(name, [value])
        ):
            raise RulesError(
                "In “%(place)s”, “%(name)s” cannot be “%(value)s”.",
                place=place,
                name=name,
                value=str(value)[:60],
            )
    return dict(document)

"""Rules and a chip, compiled into the encoder of a batch."""

from dataclasses import replace
from typing import NamedTuple

from consortium.codes.isbn import IsbnError, parse_isbn
from consortium.core.problems import Message
from tags.iso28560 import (
    AFI_IN_STOCK,
    AFI_LIBRARY,
    EXCLUSIONS,
    LOAN_ELEMENTS,
    EncodeError,
    Encoding,
    Layout,
    SetInfo,
    Stencil,
    TagImage,
    Value,
    check_layout,
    element_label,
    encode,
)
from tags.profiles.rules.combining import ConflictError
from tags.profiles.rules.definition import (
    FORBIDDEN,
    LOCK,
    MANDATORY,
    PASSWORD,
    Rule,
    Rules,
    compile_pattern,
)
from tags.profiles.rules.sources import BARCODE, COLUMN, COMMON_FIELDS, SOURCES, CopyPart, getter
from tags.profiles.rules.wording import describe_source

_SINGLE_PART = SetInfo(1, 1)


class ChipSpec(NamedTuple):
    """What encoding needs to know of a chip."""

    name: str
    user_bytes: int
    block_size: int = 4
    uii_bits: int = 0  # an HF chip has no UII
    has_dsfid: bool = True
    has_eas: bool = False
    has_password: bool = False


def resolve(rules: Rules, encoding: Encoding) -> Rules:
    """The rules with what the standard itself requires spelled out."""
    elements = {1: Rule(MANDATORY), **rules.elements}
    # Part 3 cannot leave these out, so it had better tell the truth in them.
    for number in (4, 5) if encoding is Encoding.PART3 else ():
        elements[number] = replace(elements.get(number, Rule()), presence=MANDATORY)
    return replace(rules, elements=elements)


class Values:
    """Draws the elements of a tag from a part of a copy."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self.sources = {
            number: source
            for number, rule in sorted(rules.elements.items())
            if rules.presence(number) != FORBIDDEN and (source := rule.source_for(number))
        }
        self._getters = [
            (number, getter(number, source, rules.elements[number].argument))
            for number, source in self.sources.items()
        ]
        self.mandatory = [n for n in self.sources if rules.presence(n) == MANDATORY]

    def of(self, part: CopyPart) -> dict[int, Value]:
        elements = {number: value for number, read in self._getters if (value := read(part))}
        if elements.get(4) == _SINGLE_PART and 4 not in self.mandatory:
            del elements[4]
        for number, value in part.carried.items():
            if self._rules.presence(number) != FORBIDDEN:
                elements.setdefault(number, value)
        for first, second in EXCLUSIONS:
            if first in elements and second in elements:
                del elements[first if second in self.mandatory else second]
        return elements


class Plan:
    """Encodes copies under some rules for one chip. Make it once, and use it for many copies."""

    def __init__(self, rules: Rules, chip: ChipSpec, encoding: Encoding | None = None) -> None:
        self.chip = chip
        self.encoding = _choose_encoding(rules, chip, encoding)
        self.security = rules.security or "afi"
        self.rules = resolve(rules, self.encoding)
        self.layout = self._layout()
        self._values = Values(self.rules)
        self._pattern = compile_pattern(rules.item_pattern) if rules.item_pattern else None
        # Where tags differ only in the barcode and in facts that many copies share, each mix of
        # those facts is laid out once.
        self._stencils: dict[object, Stencil] = {}
        self._uses_stencils = all(
            source == BARCODE if number == 1 else SOURCES[source].common
            for number, source in self._values.sources.items()
        )

    def encode(self, part: CopyPart) -> TagImage:
        """The part's tag, or an `EncodeError` that names the element and the shortfall."""
        if not self._uses_stencils or part.carried or not part.barcode:
            return encode(self.elements(part), self.layout)
        stencil = self._stencils.get(key := COMMON_FIELDS(part))
        if stencil is None:
            shared = self.elements(part)
            del shared[1]
            stencil = self._stencils[key] = Stencil(shared, self.layout)
        elif self._pattern:
            self._check_item(part.barcode)
        return stencil.encode(part.barcode)

    def elements(self, part: CopyPart) -> dict[int, Value]:
        """The values that the rules put on this part's tag."""
        elements = self._values.of(part)
        for number in self._values.mandatory:
            if number not in elements and self.rules.alternative_to(number) not in elements:
                raise EncodeError(
                    "%(element)s is mandatory, but its source is empty: %(source)s.",
                    element=element_label(number),
                    source=describe_source(number, self.rules.elements[number]),
                )
        self._check_item(str(elements[1]))
        if self._values.sources.get(13) == COLUMN:
            _check_isbn(str(elements.get(13, "")))
        return elements

    def _check_item(self, item: str) -> None:
        if self._pattern and not self._pattern.match(item):
            raise EncodeError(pattern_mismatch(item, self.rules))

    def _layout(self) -> Layout:
        chip, is_uhf = self.chip, self.encoding.is_uhf
        permitted = {n: r for n, r in self.rules.elements.items() if r.presence != FORBIDDEN}
        form = (self.rules.uii or "owner.item").split(".")
        # A code that is no ISIL can be mistaken for an item in a UII, so it goes there only if
        # the chip has nowhere else.
        in_uii = {"owner": {3} if chip.user_bytes else {3, 23}, "item": {1}, "set": {4}}
        layout = Layout(
            encoding=self.encoding,
            capacity=chip.user_bytes,
            block_size=chip.block_size,
            has_dsfid=chip.has_dsfid,
            lock=frozenset(n for n, rule in permitted.items() if rule.guard == LOCK),
            protect=frozenset(n for n, rule in permitted.items() if rule.guard == PASSWORD),
            reserve=LOAN_ELEMENTS.intersection(permitted),
            non_ascii=frozenset(n for n, rule in permitted.items() if rule.non_ascii),
            # Part 4 knows only the library AFI, so UHF gates cannot use it as a flag.
            afi=AFI_IN_STOCK if self.security == "afi" and not is_uhf else AFI_LIBRARY,
            eas=True if self.security == "eas" else None,
            uii_bits=chip.uii_bits,
            in_uii=frozenset(number for name in form for number in in_uii[name]),
            long_numeric=self.rules.long_numeric,
        )
        if layout.eas and not chip.has_eas:
            raise ConflictError(
                "The profile secures items by the EAS bit, which %(chip)s does not have.",
                chip=chip.name,
            )
        if layout.protect and not chip.has_password:
            raise ConflictError(
                "The profile protects %(element)s by password, which %(chip)s cannot do.",
                element=element_label(min(layout.protect)),
                chip=chip.name,
            )
        try:
            check_layout(layout)
        except EncodeError as refusal:
            raise ConflictError(refusal.message) from None
        return layout


def _check_isbn(gtin: str) -> None:
    """A mistyped ISBN still has the shape of a product number."""
    try:
        if gtin.startswith(("978", "979")):
            parse_isbn(gtin)
    except IsbnError as refusal:
        raise EncodeError(
            "%(element)s: %(cause)s", element=element_label(13), cause=refusal.message
        ) from None


def pattern_mismatch(item: str, rules: Rules) -> Message:
    return Message(
        "%(element)s “%(item)s” does not match the profile's pattern “%(pattern)s”.",
        element=element_label(1),
        item=item,
        pattern=rules.item_pattern,
    )


def _choose_encoding(rules: Rules, chip: ChipSpec, asked: Encoding | None) -> Encoding:
    fixed = Encoding(rules.encoding) if rules.encoding else None
    if asked and fixed and asked != fixed:
        raise ConflictError(
            "The profile requires %(fixed)s, not %(asked)s.",
            fixed=Message(fixed.label),
            asked=Message(asked.label),
        )
    encoding = asked or fixed or (Encoding.PART4 if chip.uii_bits else Encoding.PART2)
    if encoding.is_uhf != bool(chip.uii_bits):
        raise ConflictError(
            "%(encoding)s cannot be written to %(chip)s, whose band is %(band)s.",
            encoding=Message(encoding.label),
            chip=chip.name,
            band="UHF" if chip.uii_bits else "HF",
        )
    for number in (4, 5) if encoding is Encoding.PART3 else ():
        if number in rules.elements and rules.presence(number) == FORBIDDEN:
            raise ConflictError(
                "The profile forbids %(element)s, which every ISO 28560-3 tag holds.",
                element=element_label(number),
            )
    return encoding

"""Will it fit? One copy on one chip, and what would fit where it does not."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from consortium.core.problems import Message, Refused
from tags.iso28560 import (
    LOAN_ELEMENTS,
    DoesNotFitError,
    Encoding,
    TagImage,
    element_label,
    size_on_loan,
)
from tags.profiles.rules.definition import Rules, may_opt_in
from tags.profiles.rules.plan import ChipSpec, Plan
from tags.profiles.rules.sources import CopyPart


class Fit(NamedTuple):
    """Either an image, or the reason that there is none and the changes that would give one."""

    image: TagImage | None = None
    reserved: int = 0  # bytes kept for a loan
    problem: Message | None = None
    offers: tuple[Message, ...] = ()

    @property
    def free(self) -> int:
        return (self.image.capacity or 0) - self.image.used - self.reserved if self.image else 0


def try_fit(
    rules: Rules,
    chip: ChipSpec,
    part: CopyPart,
    *,
    encoding: Encoding | None = None,
    other_chips: Iterable[ChipSpec] = (),
) -> Fit:
    try:
        plan = Plan(rules, chip, encoding)
        image = plan.encode(part)
    except DoesNotFitError as refusal:
        offers = _offers(rules, chip, part, encoding, other_chips)
        return Fit(problem=refusal.message, offers=tuple(offers))
    except Refused as refusal:
        return Fit(problem=refusal.message, offers=tuple(_opt_ins(rules, chip, part, encoding)))
    return Fit(image, max(size_on_loan(image.elements, plan.layout) - image.used, 0))


def _fits(rules: Rules, chip: ChipSpec, part: CopyPart, encoding: Encoding | None) -> bool:
    try:
        Plan(rules, chip, encoding).encode(part)
    except Refused:
        return False
    return True


def _opt_ins(
    rules: Rules, chip: ChipSpec, part: CopyPart, encoding: Encoding | None
) -> Iterator[Message]:
    for number in filter(may_opt_in, rules.elements):
        opted_in = {**rules.elements, number: replace(rules.elements[number], non_ascii=True)}
        if _fits(replace(rules, elements=opted_in), chip, part, encoding):
            yield Message(
                "Allow Hangul in %(element)s. That is outside the standard, so other systems may "
                "not read it.",
                element=element_label(number),
            )


def _offers(
    rules: Rules,
    chip: ChipSpec,
    part: CopyPart,
    encoding: Encoding | None,
    other_chips: Iterable[ChipSpec],
) -> Iterator[Message]:
    """Each offer has been tried: only a change under which this copy is encoded is named."""
    fits = partial(_fits, part=part, encoding=encoding)
    no_loans = {n: rule for n, rule in rules.elements.items() if n not in LOAN_ELEMENTS}
    changes = [
        (replace(rules, uii="item"), Message("Keep the owner in user memory, not in the UII.")),
        (replace(rules, uii="owner.item.set"), Message("Keep the set information in the UII.")),
        (
            replace(rules, long_numeric=True),
            Message("Pack long numbers in the UII. Not every reader understands this."),
        ),
        (replace(rules, elements=no_loans), Message("Keep no room for the ILL elements.")),
    ]
    yield from (offer for changed, offer in changes if fits(changed, chip))
    same_band = [other for other in other_chips if bool(other.uii_bits) == bool(chip.uii_bits)]
    if names := [other.name for other in same_band if fits(rules, other)]:
        yield Message("Use a larger chip: %(chips)s.", chips=", ".join(names))
    owner_in_user_memory = replace(rules, uii="item")
    if names := [
        other.name
        for other in same_band
        if other != chip and not fits(rules, other) and fits(owner_in_user_memory, other)
    ]:
        yield Message(
            "Keep the owner in user memory, on a chip that has some: %(chips)s.",
            chips=", ".join(names),
        )

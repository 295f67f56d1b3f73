"""What this app's models share."""

from collections.abc import Callable
from typing import Any, Self, TypeVar

from django.core.exceptions import ValidationError
from django.db import models

from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.wording import say

M = TypeVar("M", bound=models.Model, covariant=True)


class StaffQuerySet(models.QuerySet[M]):
    """Rows that belong to the consortium, and to no member."""

    def visible_to(self, actor: Actor) -> Self:
        return self.operable_by(actor)

    def operable_by(self, actor: Actor) -> Self:
        return self.all() if actor.is_staff else self.none()


def normalise(obj: models.Model, **parsers: Callable[[Any], object]) -> None:
    """In `clean`: pass each filled field through its parser, and report refusals by field."""
    errors = {}
    for field, parse in parsers.items():
        try:
            if value := getattr(obj, field):
                setattr(obj, field, parse(value))
        except Refused as refusal:
            errors[field] = say(refusal)
    if errors:
        raise ValidationError(errors)


def each(parse: Callable[[str], str], *, limit: int = 20) -> Callable[[str], str]:
    """A parser for a list of words, apart by commas or white space."""

    def parse_all(text: str) -> str:
        words = text.replace(",", " ").split()
        if len(words) > limit:
            raise Refused("List at most %(limit)s.", limit=limit)
        return " ".join(dict.fromkeys(map(parse, words)))

    return parse_all

"""What this app's models share."""

from collections.abc import Callable
from typing import Self, TypeVar

from django.db import models

from consortium.core.access import Actor
from consortium.core.problems import Refused

M = TypeVar("M", bound=models.Model, covariant=True)


class StaffQuerySet(models.QuerySet[M]):
    """Rows that belong to the consortium, and to no member."""

    def visible_to(self, actor: Actor) -> Self:
        return self.operable_by(actor)

    def operable_by(self, actor: Actor) -> Self:
        return self.all() if actor.is_staff else self.none()


def each(parse: Callable[[str], str], *, limit: int = 20) -> Callable[[str], str]:
    """A parser for a list of words, apart by commas or white space."""

    def parse_all(text: str) -> str:
        words = text.replace(",", " ").split()
        if len(words) > limit:
            raise Refused("List at most %(limit)s.", limit=limit)
        return " ".join(dict.fromkeys(map(parse, words)))

    return parse_all

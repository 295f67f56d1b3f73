"""What the readers of all formats have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from catalog.accesspoints.rules.entities import Entity
from consortium.core.problems import Message, Refused


@dataclass(frozen=True, slots=True)
class Row:
    """A record's place in its file, and its content or the reason why it cannot be used."""

    position: int
    content: Entity | Message

    @classmethod
    def attempt(cls, position: int, read: Callable[[], Entity]) -> Self:
        try:
            return cls(position, read().checked())
        except Refused as refusal:
            return cls(position, refusal.message)


def identifier(source: str, value: str) -> str:
    """Blanks inside a control number are padding, which differs between exports."""
    value = "".join(value.split())
    return f"({source.strip()}){value}" if source.strip() and value else value

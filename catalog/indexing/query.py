"""A catalog query as a tree, whatever language it was asked in."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum, auto


class Field(StrEnum):
    ANY = auto()
    TITLE = auto()
    AUTHOR = auto()
    PUBLISHER = auto()
    SUBJECT = auto()
    # The rest hold whole values, which are not cut into words.
    ISBN = auto()
    ISSN = auto()
    CLASS = auto()
    MAIN_CLASS = auto()  # a scheme and a first digit or letter: "kdc8"
    BARCODE = auto()
    LANGUAGE = auto()
    CONTROL_NUMBER = auto()
    HEADING = auto()  # a name or uniform title as the record enters it
    AUTHORITY = auto()  # the $0 of such a heading


class Match(StrEnum):
    ALL_WORDS = auto()
    PHRASE = auto()
    EXACT = auto()


@dataclass(frozen=True, slots=True)
class Term:
    """Text to find in a field. With `prefix`, the last word or the value may go on."""

    field: Field
    text: str
    match: Match = Match.ALL_WORDS
    prefix: bool = False


@dataclass(frozen=True, slots=True)
class Years:
    """Published in these years, both included. `None` leaves an end open."""

    low: int | None = None
    high: int | None = None


@dataclass(frozen=True, slots=True)
class InLibraries:
    pks: Collection[int]


@dataclass(frozen=True, slots=True)
class HeldBy:
    """A library's records of the titles that it still holds, or that one of its branches does."""

    library_pk: int
    branch_pk: int | None = None


@dataclass(frozen=True, slots=True)
class Ids:
    """These records."""

    pks: Collection[int]


@dataclass(frozen=True, slots=True)
class Everything:
    pass


@dataclass(frozen=True, slots=True, init=False)
class _Operator:
    operands: tuple["Query", ...]

    def __init__(self, *operands: "Query") -> None:
        flat = (
            inner
            for operand in operands
            for inner in (operand.operands if isinstance(operand, type(self)) else [operand])
        )
        object.__setattr__(self, "operands", tuple(flat))


class And(_Operator):
    """With no operands it matches everything."""

    __slots__ = ()


class Or(_Operator):
    """With no operands it matches nothing."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Not:
    keep: "Query"
    drop: "Query"


Query = Term | Years | InLibraries | HeldBy | Ids | Everything | And | Or | Not

"""A query once its CQL is checked: plain values that a backend can run without knowing CQL."""

from dataclasses import dataclass
from enum import Enum
from typing import Literal

from catalog.sru.terms import Term


class Relation(Enum):
    """`any`, `within` and `<>` are not here: they arrive as booleans over these."""

    ALL_WORDS = "all"
    PHRASE = "adj"
    EXACT = "=="
    AT_LEAST = ">="
    AT_MOST = "<="


@dataclass(frozen=True, slots=True)
class Clause:
    field: str
    relation: Relation
    term: Term


@dataclass(frozen=True, slots=True)
class AllRecords:
    pass


@dataclass(frozen=True, slots=True)
class Boolean:
    """Two queries joined. `not` keeps the records of the left that the right does not find."""

    operator: Literal["and", "or", "not"]
    left: "Query"
    right: "Query"


Query = Clause | AllRecords | Boolean


@dataclass(frozen=True, slots=True)
class SortKey:
    field: str
    descending: bool = False

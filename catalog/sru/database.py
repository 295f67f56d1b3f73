"""What a server offers. Parsing, checking and the explain record all read this one description."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple, Protocol

from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.query import Query, SortKey

VERSIONS = ("1.1", "1.2")
DEFAULT_RECORDS = 10
MAX_RECORDS = 100
DEFAULT_TERMS = 20
MAX_TERMS = 100

# The first identifier is the one to announce; the others are earlier editions and other spellings.
CONTEXT_SETS: Mapping[str, tuple[str, ...]] = {
    "cql": ("info:srw/cql-context-set/1/cql-v1.2", "info:srw/cql-context-set/1/cql-v1.1"),
    "dc": ("info:srw/cql-context-set/1/dc-v1.1",),
    "bath": ("http://zing.z3950.org/cql/bath/2.0/",),
    "rec": ("info:srw/cql-context-set/2/rec-1.1",),
    "local": ("urn:jangseo:cql-context-set:1",),
}


class Kind(Enum):
    """What an index holds, which decides its relations and what `=` means on it."""

    TEXT = "text"  # `=` finds a phrase
    NAMES = "names"  # `=` finds the words in any order, because names are written both ways round
    CODE = "code"
    NUMBER = "number"

    @property
    def relations(self) -> tuple[str, ...]:
        common = ("=", "==", "exact", "scr", "<>", "any", "all")
        if self is Kind.NUMBER:
            return (*common, "<", "<=", ">", ">=", "within")
        return common if self is Kind.CODE else (*common, "adj")


@dataclass(frozen=True, slots=True)
class Index:
    """A searchable field of the backend, and the CQL names, such as `dc.title`, that reach it."""

    field: str
    title: str
    names: tuple[str, ...]
    kind: Kind = Kind.TEXT
    scan: bool = False
    sort: bool = False


@dataclass(frozen=True, slots=True)
class Schema:
    name: str
    identifier: str
    title: str
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Database:
    """The first schema is the default. `stylesheets` maps each allowed name to its address."""

    title: str
    description: str
    indexes: tuple[Index, ...]
    schemas: tuple[Schema, ...]
    stylesheets: Mapping[str, str] = field(default_factory=dict)

    def index(self, name: str) -> Index | None:
        """The index of this name, in any letter case. A name may leave out its context set."""
        wanted = name.lower()
        for index in self.indexes:
            for known in map(str.lower, index.names):
                if wanted in (known, known.partition(".")[2]):
                    return index
        return None

    def schema(self, name: str) -> Schema:
        for schema in self.schemas:
            if name.lower() in map(str.lower, (schema.name, schema.identifier, *schema.aliases)):
                return schema
        raise DiagnosticError(Diagnostic.SCHEMA, name)


class Record(NamedTuple):
    """`xml` is one element that declares its own namespaces."""

    identifier: str
    xml: str


class Hits(NamedTuple):
    """`notes` say how the query was widened, or what the result lacks."""

    total: int
    records: Sequence[Record]
    notes: Sequence[str] = ()


class ScanTerm(NamedTuple):
    value: str
    records: int
    display: str = ""


class Backend(Protocol):
    """The records behind a database. Either method may raise `DiagnosticError`."""

    def search(
        self, query: Query, *, sort: Sequence[SortKey], offset: int, limit: int, schema: str
    ) -> Hits:
        """Count the matches, and give a page of them in an order that is the same every time."""

    def scan(self, field: str, start: str, *, limit: int, backwards: bool) -> Sequence[ScanTerm]:
        """The terms from `start` on, or backwards the terms before it, nearest first."""

    def scan_value(self, field: str, text: str) -> str:
        """The value under which `scan` lists this text."""

"""The tokens under which a record is indexed, and the token expression for a query.

A token is one character that names its field, and then a word or a whole value. A run of CJK
characters gives its overlapping pairs and then its last character (한국사: 한국 국사 사), so
that any part of it is a phrase of tokens, and any one character is a token's start. Neither spaces
nor punctuation end a run.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import add
from typing import NamedTuple

from catalog.indexing import hanja, volumes
from catalog.indexing.query import (
    And,
    Everything,
    Field,
    HeldBy,
    Ids,
    InLibraries,
    Match,
    Not,
    Or,
    Query,
    Term,
    Years,
)
from catalog.indexing.text import KEY_LENGTH, fold, is_cjk, runs, sort_key, sort_keys
from consortium.codes.isbn import find_isbns
from consortium.core.problems import Refused

MAX_DEPTH = 20
MAX_TOKENS = 12_000  # of a record or a query; PostgreSQL counts positions up to 16,383


class Marks(NamedTuple):
    """The first characters of a text field's tokens."""

    words: str
    readings: str
    whole: str


TEXT_FIELDS = {
    Field.TITLE: Marks("t", "u", "1"),
    Field.AUTHOR: Marks("a", "b", "2"),
    Field.PUBLISHER: Marks("p", "q", "3"),
    Field.SUBJECT: Marks("s", "v", "4"),
}
_VALUE_FIELDS = {
    Field.ISBN: "i",
    Field.ISSN: "j",
    Field.CLASS: "c",
    Field.MAIN_CLASS: "m",
    Field.LANGUAGE: "g",
    Field.CONTROL_NUMBER: "n",
    Field.HEADING: "h",
    Field.AUTHORITY: "z",
}
_WHOLE = _VALUE_FIELDS | {field: marks.whole for field, marks in TEXT_FIELDS.items()}
_EVERY_RECORD, _RECORD, _LIBRARY, _YEAR = "0", "r", "l", "y"

# Without its point, a class number is more likely a word of a title.
_CLASS_NUMBER = re.compile(r"[0-9]{3}\.[0-9]+")


def record_tokens(
    texts: Mapping[Field, Iterable[str]], values: Mapping[Field, Iterable[str]], year: int | None
) -> str:
    """A record's tokens: `texts` are cut into words, and `values` are kept whole."""
    tokens = [] if year is None else [f"{_YEAR}{year:04}"]
    tokens += _whole_tokens(values)
    for field, found in texts.items():
        for_words, for_readings, _ = TEXT_FIELDS[field]
        for text in filter(None, found):
            tokens.append(_marked(for_words, _pieces(text)))
            if hanja.has_hanja(text):
                tokens += (_marked(for_readings, _pieces(r)) for r in hanja.readings(fold(text)))
    joined = " ".join(tokens)
    return joined if len(joined) < 2 * MAX_TOKENS else " ".join(joined.split()[:MAX_TOKENS])


def placed_tokens(record_pk: int, library_pk: int, tokens: str) -> str:
    """`record_tokens`, with those that depend on where the record is stored."""
    return f"{_EVERY_RECORD} {_RECORD}{record_pk} {_LIBRARY}{library_pk} {tokens}".rstrip()


def with_library(tokens: str, library_pk: int) -> str:
    """`placed_tokens`, for the same record in another library."""
    every, record, _library, *rest = tokens.split(" ", 3)
    return " ".join([every, record, f"{_LIBRARY}{library_pk}", *rest])


def _whole_tokens(values: Mapping[Field, Iterable[str]]) -> Iterable[str]:
    """One token for each value, in order and without repeats."""
    marks, texts = [], []
    for field, found in values.items():
        for text in found:
            marks.append(_WHOLE[field])
            texts.append(text)
    keys = sort_keys(texts)
    return dict.fromkeys([mark + key for mark, key in zip(marks, keys, strict=True) if key])


def _marked(mark: str, pieces: list[str]) -> str:
    """Each piece behind its mark, and then the bare mark: `t` and old, man give `told tman t`.

    The bare mark keeps a phrase from running on into the next text.
    """
    if not pieces:
        return mark
    next_token = " " + mark
    return mark + next_token.join(pieces) + next_token


def _pieces(text: str) -> list[str]:
    if text.isascii() and len(text) <= KEY_LENGTH:
        return runs(text)
    pieces: list[str] = []
    goes_on = False
    for run in runs(text):
        if cjk := is_cjk(run):
            if goes_on:
                pieces[-1] += run[0]
            pieces += map(add, run, run[1:])
            pieces.append(run[-1])
        else:
            pieces.append(run[:KEY_LENGTH])
        goes_on = cjk
    return pieces


@dataclass(frozen=True)
class Syntax:
    """How a database spells an expression. Tokens are letters and digits, and need no escape."""

    quote: str
    follows: str
    prefix: str
    both: str
    either: str
    without: str


FTS5 = Syntax('"', " + ", "*", " AND ", " OR ", " NOT ")
TSQUERY = Syntax("'", " <-> ", ":*", " & ", " | ", " & !")


@dataclass
class Compiler:
    """Turns a query into an expression, or into the empty text if it can match nothing.

    Copies change apart from their records, so barcodes are not indexed here: `holders` gives
    the records that have a barcode. For the same reason `HeldBy` only narrows to the library.
    """

    syntax: Syntax
    holders: Callable[[Term], Sequence[int]]
    readings: bool = True
    _size: int = 0

    def compile(self, query: Query, depth: int = 0) -> str:
        if depth > MAX_DEPTH:
            raise Refused("The query is nested more than %(limit)s deep.", limit=MAX_DEPTH)
        match query:
            case And(operands):
                return self._all([self.compile(q, depth + 1) for q in operands or [Everything()]])
            case Or(operands):
                return self._any(self.compile(q, depth + 1) for q in operands)
            case Not():
                return self._not(query, depth + 1)
            case Term():
                return self._term(query)
            case Years(low, high):
                starts = _year_starts(0 if low is None else low, 9999 if high is None else high)
                return self._any(self._phrase(_YEAR, [s], len(s) < 4) for s in starts)
            case InLibraries(pks):
                return self._numbered(_LIBRARY, pks)
            case HeldBy(library_pk):
                return self._numbered(_LIBRARY, [library_pk])
            case Ids(pks):
                return self._numbered(_RECORD, pks)
            case Everything():
                return self._phrase(_EVERY_RECORD, [""])

    def _not(self, query: Query, depth: int) -> str:
        dropped = []
        while isinstance(query, Not):
            dropped.append(query.drop)
            query = query.keep
        keep, drop = self.compile(query, depth), self.compile(Or(*dropped), depth)
        return f"({keep}{self.syntax.without}({drop}))" if keep and drop else keep

    def _term(self, term: Term) -> str:
        if term.field is Field.BARCODE:
            return self._numbered(_RECORD, self.holders(term))
        if term.field in _VALUE_FIELDS:
            isbns = find_isbns(term.text) if term.field is Field.ISBN else []
            # A cancelled ISBN-10 is indexed as it was written.
            return self._any(
                self._whole(_VALUE_FIELDS[term.field], text, term.prefix)
                for text in (*isbns, term.text)
            )
        if term.field is not Field.ANY:
            return self._text(term, [TEXT_FIELDS[term.field]])
        found = [self._text(term, list(TEXT_FIELDS.values()))]
        if any(map(str.isdigit, term.text)):
            numbers = (Field.ISBN, Field.ISSN, Field.BARCODE)
            found += (self._term(Term(field, term.text)) for field in numbers)
            if _CLASS_NUMBER.fullmatch(term.text):
                found.append(self._term(Term(Field.CLASS, term.text, prefix=True)))
        return self._any(found)

    def _text(self, term: Term, fields: list[Marks]) -> str:
        if term.match is Match.EXACT:
            return self._any(self._whole(marks.whole, term.text, term.prefix) for marks in fields)
        if term.match is Match.PHRASE:
            parts = [volumes.spellings(term.text)]
        else:
            typed = volumes.plain_words(term.text)
            parts = [volumes.paddings(word) if n else [word] for n, word in enumerate(typed)]
        by_words = self._all(
            [
                self._any(
                    spelling
                    for form in forms
                    for spelling in self._spellings(form, fields, term.prefix and n == len(parts))
                )
                for n, forms in enumerate(parts, 1)
            ]
        )
        # A whole title or name is found wherever its words are parted: spiderman, Spider-Man.
        whole = (self._whole(marks.whole, term.text, False) for marks in fields)
        return self._any([by_words, *whole])

    def _spellings(self, text: str, fields: list[Marks], prefix: bool) -> Iterator[str]:
        pieces = _pieces(text)
        if not pieces:
            return
        if is_cjk(pieces[-1]):
            # The run may go on in the record, so its last character stands alone only if it must.
            prefix = len(pieces) == 1 or len(pieces[-2]) == 1 or not is_cjk(pieces[-2])
            pieces = pieces if prefix else pieces[:-1]
        folded = [hanja.fold_initials(piece) for piece in pieces]
        for marks in fields:
            yield self._phrase(marks.words, pieces, prefix)
            if self.readings and any(map(is_cjk, pieces)):
                yield self._phrase(marks.readings, folded, prefix)

    def _whole(self, mark: str, text: str, prefix: bool) -> str:
        key = sort_key(text)
        return key and self._phrase(mark, [key], prefix)

    def _numbered(self, mark: str, pks: Iterable[int]) -> str:
        quote = self.syntax.quote
        return self._any(f"{quote}{mark}{pk:d}{quote}" for pk in pks if pk > 0)

    def _phrase(self, mark: str, pieces: list[str], prefix: bool = False) -> str:
        self._size += len(pieces)
        if self._size > MAX_TOKENS:
            raise Refused("The query is too long.")
        quote = self.syntax.quote
        phrase = self.syntax.follows.join(f"{quote}{mark}{piece}{quote}" for piece in pieces)
        return phrase + self.syntax.prefix if prefix else phrase

    def _all(self, parts: list[str]) -> str:
        return _joined(self.syntax.both, parts) if all(parts) else ""

    def _any(self, parts: Iterable[str]) -> str:
        return _joined(self.syntax.either, [part for part in dict.fromkeys(parts) if part])


def _joined(operator: str, parts: list[str]) -> str:
    if len(parts) > 100:  # a long chain would overflow PostgreSQL's stack
        parts = [_joined(operator, parts[at : at + 100]) for at in range(0, len(parts), 100)]
    return f"({operator.join(parts)})" if len(parts) > 1 else "".join(parts)


def _year_starts(low: int, high: int, start: str = "") -> Iterator[str]:
    """The fewest starts of four-digit years that cover a range: 1989 to 2000 is 1989, 199, 2000."""
    first, last = int(start.ljust(4, "0")), int(start.ljust(4, "9"))
    if low <= first and last <= high:
        yield start
    elif first <= high and low <= last:
        for digit in "0123456789":
            yield from _year_starts(low, high, start + digit)

"""Masked terms in the catalog, whose index knows only whole words and their beginnings."""

from fnmatch import fnmatchcase
from itertools import product
from math import prod

from catalog.indexing.query import And, Field, Match, Or, Query, Term
from catalog.indexing.text import is_cjk, name_key
from catalog.search import index
from catalog.sru import terms
from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.terms import Mask

MAX_ALTERNATIVES = 200
MAX_MASKED_WORDS = 3

_VOCABULARY_READ = 5000


def masked_query(field: Field, match: Match, term: terms.Term) -> Query:
    """A final `*` is left to the index. Any other mask is tried on the words that it holds."""
    *others, last = words = term.words()
    if term.is_prefix and name_key(last.text):
        return Term(field, term.text, match, prefix=True)
    if sum(word.is_masked for word in words) > MAX_MASKED_WORDS:
        raise DiagnosticError(Diagnostic.TOO_MANY_MASKS, MAX_MASKED_WORDS)
    if match is Match.ALL_WORDS and others:
        return And(*(masked_query(field, match, word) for word in words if name_key(word.text)))
    ways = [_alternatives(field, word) for word in words]
    if prod(map(len, ways)) > MAX_ALTERNATIVES:
        raise DiagnosticError(Diagnostic.MASKED_WORD_TOO_SHORT, term)
    return Or(*(Term(field, " ".join(way), match) for way in product(*ways)))


def _alternatives(field: Field, word: terms.Term) -> list[str]:
    if not word.is_masked:
        return [word.text]
    if is_cjk(name_key(word.text)):
        return _cjk_alternatives(field, word)
    start = word.parts[0]
    if isinstance(start, Mask) or not name_key(start):
        raise DiagnosticError(Diagnostic.MASK_POSITION, word)
    pattern = word.pattern(name_key, star="*", one="?")
    return [each for each in _starting(field, name_key(start)) if fnmatchcase(each, pattern)]


def _cjk_alternatives(field: Field, word: terms.Term) -> list[str]:
    """CJK text is found anywhere in a word, so a `*` at either end adds nothing.

    The index holds pairs of characters, which tell what may follow the character before a `?`.
    """
    found = [""]
    for at, part in enumerate(word.parts):
        if isinstance(part, str):
            found = [text + name_key(part) for text in found]
        elif part is Mask.ONE and all(found):
            pairs = (pair for text in found for pair in _starting(field, text[-1]))
            found = [
                text + pair[1] for pair in set(pairs) for text in found if pair[:-1] == text[-1]
            ]
        elif part is Mask.ONE or 0 < at < len(word.parts) - 1:
            raise DiagnosticError(Diagnostic.MASK_POSITION, word)
        if len(found) > MAX_ALTERNATIVES:
            raise DiagnosticError(Diagnostic.MASKED_WORD_TOO_SHORT, word)
    return found


def _starting(field: Field, start: str) -> list[str]:
    found = index.vocabulary(field, start, _VOCABULARY_READ + 1)
    if len(found) > _VOCABULARY_READ:
        raise DiagnosticError(Diagnostic.MASKED_WORD_TOO_SHORT, start)
    return [word for word, _ in found]

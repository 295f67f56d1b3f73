"""From CQL text to a checked `Query`, with the right diagnostic for all that is not supported."""

import logging
import re
import threading
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Literal

from cql.lexer import CQLLexerError
from cql.parser import CQLParser12, CQLParserError, CQLSearchClause, CQLSortSpec, CQLTriple

from catalog.sru import sorting
from catalog.sru.database import CONTEXT_SETS, Database, Index, Kind
from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from catalog.sru.query import AllRecords, Boolean, Clause, Query, Relation, SortKey
from catalog.sru.terms import Term, read_term

MAX_LENGTH = 4000
MAX_BOOLEANS = 50
MAX_NESTING = 20

_Node = CQLTriple | CQLSearchClause
_Prefixes = Mapping[str, str]

_OPERATORS: Mapping[str, Literal["and", "or", "not"]] = {"and": "and", "or": "or", "not": "not"}
_RELATIONS = {relation for kind in Kind for relation in kind.relations}
# These ask for what every index does anyway.
_IDLE_MODIFIERS = {"masked", "word", "ignorecase", "ignoreaccents", "relevant", "number"}
_SET_BY_IDENTIFIER = {uri: name for name, uris in CONTEXT_SETS.items() for uri in uris}
_KNOWN_PREFIXES = {name: name for name in CONTEXT_SETS} | {"srw": "cql"}
_QUOTED = re.compile(r'"(?:\\"|[^"\\]|\\(?!"))*"')
_NUMBER = re.compile(r"[0-9]{1,9}")

_per_thread = threading.local()
# The parser logs each syntax error, which is the client's mistake and is answered as such.
logging.getLogger("cql.parser").setLevel(logging.CRITICAL)


def parse_query(text: str, database: Database) -> tuple[Query, tuple[SortKey, ...]]:
    """The query, and the keys of its `sortBy`."""
    root = _parse(text)
    query = _read(root, _KNOWN_PREFIXES, database)
    if _size(query) > MAX_BOOLEANS:
        raise DiagnosticError(Diagnostic.TOO_MANY_BOOLEANS, MAX_BOOLEANS)
    prefixes = _assign(root, _KNOWN_PREFIXES)
    return query, sorting.checked([_sort_key(spec, prefixes, database) for spec in root.sortSpecs])


def parse_scan_clause(text: str, database: Database) -> tuple[Index, str]:
    """The index to scan and the term to start at, which may be empty."""
    root = _parse(text)
    if isinstance(root, CQLTriple) or root.sortSpecs:
        raise DiagnosticError(Diagnostic.SYNTAX, "A scan takes one index, relation and term")
    name = _index_name(str(root.index or "cql.serverChoice"), _assign(root, _KNOWN_PREFIXES))
    index = database.index(name)
    if index is None or not index.scan:
        raise DiagnosticError(Diagnostic.INDEX, name)
    relation, modifiers = _relation(root, index)
    if relation in ("<", "<=", ">", ">=", "<>", "within"):
        raise DiagnosticError(Diagnostic.RELATION, relation)
    return index, read_term(root.term, masked="unmasked" not in modifiers).text


def _parse(text: str) -> _Node:
    if len(text) > MAX_LENGTH:
        raise DiagnosticError(Diagnostic.QUERY_TOO_LONG, MAX_LENGTH)
    if re.search(r"[\x00-\x08\x0e-\x1f]", text):
        raise DiagnosticError(Diagnostic.SYNTAX, "The query holds a control character")
    # East Asian keyboards type an ideographic space, which the lexer does not know.
    text = re.sub(r"\s", " ", text)
    _check_nesting(text)
    if not hasattr(_per_thread, "parser"):
        # Building the grammar takes fifty times as long as using it, and a parser holds state.
        parser = CQLParser12()
        parser.build()
        _per_thread.parser = parser
    try:
        root: _Node = _per_thread.parser.parse(text).root
    except (CQLLexerError, CQLParserError) as error:
        reason = str(error.args[0]).replace("Syntex", "Syntax")
        raise DiagnosticError(Diagnostic.SYNTAX, reason) from error
    if _count_booleans(root) > MAX_BOOLEANS:
        raise DiagnosticError(Diagnostic.TOO_MANY_BOOLEANS, MAX_BOOLEANS)
    return root


def _check_nesting(text: str) -> None:
    depth = 0
    for bracket in re.findall(r"[()]", _QUOTED.sub("", text)):
        depth += 1 if bracket == "(" else -1
        if depth > MAX_NESTING:
            raise DiagnosticError(Diagnostic.PARENTHESES, f"Nested deeper than {MAX_NESTING}")


def _count_booleans(root: _Node) -> int:
    """Without recursion, because the tree's depth is not yet known to be safe."""
    count, waiting = 0, [root]
    while waiting:
        if isinstance(node := waiting.pop(), CQLTriple):
            count += 1
            waiting += [node.left, node.right]
    return count


def _size(query: Query) -> int:
    return 1 + _size(query.left) + _size(query.right) if isinstance(query, Boolean) else 0


def _read(node: _Node, prefixes: _Prefixes, database: Database) -> Query:
    prefixes = _assign(node, prefixes)
    if isinstance(node, CQLSearchClause):
        return _read_clause(node, prefixes, database)
    operator = _OPERATORS.get(node.operator.value.lower())
    if operator is None:
        raise DiagnosticError(Diagnostic.PROXIMITY)
    if node.operator.modifiers:
        raise DiagnosticError(Diagnostic.BOOLEAN_MODIFIER, node.operator.modifiers[0].name)
    left, right = (_read(side, prefixes, database) for side in (node.left, node.right))
    return Boolean(operator, left, right)


def _assign(node: _Node, prefixes: _Prefixes) -> _Prefixes:
    """Add the prefixes that the query binds itself; the empty one is the default set."""
    for assignment in node.prefixes:
        if assignment.uri not in _SET_BY_IDENTIFIER:
            raise DiagnosticError(Diagnostic.CONTEXT_SET, assignment.uri)
        name = (assignment.prefix or "").lower()
        prefixes = {**prefixes, name: _SET_BY_IDENTIFIER[assignment.uri]}
    return prefixes


def _index_name(written: str, prefixes: _Prefixes) -> str:
    prefix, dot, name = written.partition(".")
    if not dot:
        return f"{prefixes['']}.{written}" if "" in prefixes else written
    if prefix.lower() not in prefixes:
        raise DiagnosticError(Diagnostic.CONTEXT_SET, prefix)
    return f"{prefixes[prefix.lower()]}.{name}"


def _read_clause(clause: CQLSearchClause, prefixes: _Prefixes, database: Database) -> Query:
    name = _index_name(str(clause.index or "cql.serverChoice"), prefixes)
    if name.lower() == "cql.allrecords":
        return AllRecords()
    if name.lower() == "cql.resultsetid":
        raise DiagnosticError(Diagnostic.RESULT_SETS)
    index = database.index(name)
    if index is None:
        raise DiagnosticError(Diagnostic.INDEX, name)
    relation, modifiers = _relation(clause, index)
    term = read_term(clause.term, masked="unmasked" not in modifiers)
    if not term.text.strip():
        short = Diagnostic.MASKED_WORD_TOO_SHORT
        raise (
            DiagnosticError(short, 1) if term.is_masked else DiagnosticError(Diagnostic.EMPTY_TERM)
        )
    return _compare(index, "==" if relation == "=" and "string" in modifiers else relation, term)


def _relation(clause: CQLSearchClause, index: Index) -> tuple[str, set[str]]:
    if clause.relation is None:
        return "scr", set()
    relation = str(clause.relation.comparitor).lower().removeprefix("cql.")
    if relation not in _RELATIONS:
        raise DiagnosticError(Diagnostic.RELATION, relation)
    if relation not in index.kind.relations:
        raise DiagnosticError(Diagnostic.RELATION_AND_INDEX, f"{clause.index} {relation}")
    written = clause.relation.modifiers or []
    modifiers = {str(modifier.name).lower().removeprefix("cql.") for modifier in written}
    if unknown := modifiers - _IDLE_MODIFIERS - {"unmasked", "string"}:
        raise DiagnosticError(Diagnostic.RELATION_MODIFIER, min(unknown))
    return relation, modifiers


def _compare(index: Index, relation: str, term: Term) -> Query:
    if relation == "<>":
        return Boolean("not", AllRecords(), _compare(index, "==", term))
    is_text = index.kind in (Kind.TEXT, Kind.NAMES)
    if relation == "any" or (relation == "all" and not is_text):
        if term.at_start or term.at_end:
            raise DiagnosticError(Diagnostic.ANCHOR_POSITION, term)
        each = [_compare(index, "scr", word) for word in term.words()]
        return _join("or" if relation == "any" else "and", each)
    if index.kind is Kind.NUMBER:
        return _compare_numbers(index.field, relation, term)
    if not is_text or relation in ("==", "exact") or (term.at_start and term.at_end):
        return Clause(index.field, Relation.EXACT, Term(term.parts))
    is_phrase = relation == "adj" or (relation == "=" and index.kind is Kind.TEXT)
    return Clause(index.field, Relation.PHRASE if is_phrase else Relation.ALL_WORDS, term)


def _compare_numbers(field: str, relation: str, term: Term) -> Query:
    if term.is_masked:
        raise DiagnosticError(Diagnostic.MASKING, term)
    words = term.text.split()
    if len(words) != (2 if relation == "within" else 1) or not all(map(_NUMBER.fullmatch, words)):
        raise DiagnosticError(Diagnostic.TERM_FORMAT, term)

    def bound(side: Relation, number: int) -> Clause:
        return Clause(field, side, Term((str(number),)))

    first, last = int(words[0]), int(words[-1])
    if relation == "within":
        return Boolean("and", bound(Relation.AT_LEAST, first), bound(Relation.AT_MOST, last))
    if relation in (">", ">="):
        return bound(Relation.AT_LEAST, first + (relation == ">"))
    if relation in ("<", "<="):
        return bound(Relation.AT_MOST, first - (relation == "<"))
    return bound(Relation.EXACT, first)


def _join(operator: Literal["and", "or"], queries: Sequence[Query]) -> Query:
    if len(queries) > MAX_BOOLEANS + 1:
        raise DiagnosticError(Diagnostic.TOO_MANY_BOOLEANS, MAX_BOOLEANS)
    return reduce(lambda left, right: Boolean(operator, left, right), queries)


def _sort_key(spec: CQLSortSpec, prefixes: _Prefixes, database: Database) -> SortKey:
    modifiers = [str(modifier.name) for modifier in spec.modifiers or []]
    return sorting.from_cql(_index_name(str(spec.index), prefixes), modifiers, database)

"""Search terms, with CQL's masking, anchoring and escaping worked out."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from itertools import groupby

from catalog.sru.diagnostics import Diagnostic, DiagnosticError

MAX_LENGTH = 500
MAX_MASKS = 8

_SPECIAL = '*?^\\"'
_PIECE = re.compile(r"\\.?|.", re.DOTALL)


class Mask(Enum):
    ANY = "*"
    ONE = "?"


@dataclass(frozen=True, slots=True)
class Term:
    """Literal text and masks in order, and whether they must open or close the field."""

    parts: tuple[str | Mask, ...]
    at_start: bool = False
    at_end: bool = False

    @property
    def text(self) -> str:
        """The term without its masks."""
        return "".join(part for part in self.parts if isinstance(part, str))

    @property
    def is_masked(self) -> bool:
        return any(isinstance(part, Mask) for part in self.parts)

    @property
    def is_prefix(self) -> bool:
        """Whether the only mask is a final `*`."""
        return self.parts[-1:] == (Mask.ANY,) and not Term(self.parts[:-1]).is_masked

    def words(self) -> list["Term"]:
        pieces: list[str | Mask] = []
        for part in self.parts:
            pieces.extend([part] if isinstance(part, Mask) else part)
        runs = groupby(pieces, lambda piece: isinstance(piece, str) and piece.isspace())
        return [Term(_joined(list(run))) for is_space, run in runs if not is_space]

    def pattern(self, normalise: Callable[[str], str], *, star: str, one: str) -> str:
        """The term in another pattern language. `normalise` must escape the literal text."""
        masks = {Mask.ANY: star, Mask.ONE: one}
        return "".join(masks[p] if isinstance(p, Mask) else normalise(p) for p in self.parts)

    def __str__(self) -> str:
        return self.pattern(str, star="*", one="?")


def read_term(text: str, *, masked: bool = True) -> Term:
    """Read a term as the CQL parser hands it over, with its outer quotes already removed."""
    if len(text) > MAX_LENGTH:
        raise DiagnosticError(Diagnostic.TERM_TOO_LONG, MAX_LENGTH)
    text = text.strip()
    if not masked:
        return Term((text,))
    pieces = _PIECE.findall(text)
    at_start = pieces[:1] == ["^"]
    at_end = pieces[at_start:][-1:] == ["^"]
    parts = _joined([_read_piece(piece, text) for piece in pieces[at_start : len(pieces) - at_end]])
    if sum(isinstance(part, Mask) for part in parts) > MAX_MASKS:
        raise DiagnosticError(Diagnostic.TOO_MANY_MASKS, MAX_MASKS)
    return Term(parts, at_start, at_end)


def quote(text: str) -> str:
    """Any text as a CQL term that stands for just that text."""
    escaped = "".join(f"\\{char}" if char in _SPECIAL else char for char in text)
    # Parsers take the `\"` of a final `\\"` for an escaped quote; a space keeps the two apart.
    return f'"{escaped} "' if text.endswith("\\") else f'"{escaped}"'


def _read_piece(piece: str, text: str) -> str | Mask:
    if piece == "^":
        raise DiagnosticError(Diagnostic.ANCHOR_POSITION, text)
    if piece in "*?":
        return Mask(piece)
    if piece[0] == "\\" and (len(piece) == 1 or piece[1] not in _SPECIAL):
        raise DiagnosticError(Diagnostic.NEEDLESS_ESCAPE, piece)
    return piece[-1]


def _joined(pieces: list[str | Mask]) -> tuple[str | Mask, ...]:
    parts: list[str | Mask] = []
    for piece in pieces:
        if isinstance(piece, str) and parts and isinstance(parts[-1], str):
            parts[-1] += piece
        elif not (piece is Mask.ANY and parts[-1:] == [Mask.ANY]):
            parts.append(piece)
    return tuple(parts)

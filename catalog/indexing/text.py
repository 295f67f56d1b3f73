"""Text as search compares it: without case, accents, punctuation or Korean word spacing."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from catalog.indexing.hanja import HANJA

KEY_LENGTH = 100

_CJK = f"가-힣\u3005\u3041-\u3096\u30a1-\u30fa\u30fc{HANJA}"
_IS_CJK = re.compile(f"[{_CJK}]")
_WORD = re.compile(rf"[{_CJK}]+|[^\W_{_CJK}]+")
_SPACED_WORD = re.compile(rf"[{_CJK}][{_CJK}\s]*|[^\W_{_CJK}]+")
_HANGUL_AND_ASCII = re.compile("[가-힣\0-\x7f]*+")
_HANGUL_AND_MARKS = re.compile("[가-힣 -/:-@]*+")
_NOT_A_LETTER = re.compile(r"[\W_]+")
# For UTF-8: `bytes.translate` folds ASCII ten times as fast as a pattern, and leaves Hangul alone.
_ASCII_MARKS = bytes(code for code in range(128) if not chr(code).isalnum())
_LOWER_WORDS = bytes(32 if code in _ASCII_MARKS else code for code in range(256)).lower()
_LOWER = bytes(range(256)).lower()
_MARKS_BUT_NEWLINE = _ASCII_MARKS.replace(b"\n", b"")
_MARKED = re.compile("['\u00ad\u00c0-\u04ff\u1e00-\u1fff\u200b-\u200f\u2018\u2019\ufe20-\ufe2f]")
_WITHOUT_DECOMPOSITION = {"æ": "ae", "œ": "oe", "ø": "o", "đ": "d", "ð": "d", "ł": "l", "ı": "i"}


def fold(text: str) -> str:
    """Lower case, composed, and without accents or apostrophes."""
    if text.isascii() or _HANGUL_AND_ASCII.fullmatch(text):
        return text.lower().replace("'", "")
    folded = unicodedata.normalize("NFKC", text).casefold()
    return _MARKED.sub(lambda marked: _unmarked(marked[0]), folded)


def words(text: str) -> list[str]:
    """The folded words. A change between CJK and another script also ends a word."""
    return _WORD.findall(fold(text))


def runs(text: str) -> list[str]:
    """Like `words`, but CJK words with only spaces between them are one: spacing varies."""
    if text.isascii():
        return text.encode().translate(_LOWER_WORDS, b"'").decode().split()
    if _HANGUL_AND_MARKS.fullmatch(text):
        return text.encode().translate(_LOWER_WORDS, b"' ").decode().split()
    return ["".join(run.split()) for run in _SPACED_WORD.findall(fold(text))]


def is_cjk(word: str) -> bool:
    return _IS_CJK.match(word) is not None


def name_key(text: str) -> str:
    """The letters and digits alone, by which two spellings of a name or title are compared."""
    if text.isascii() or _HANGUL_AND_ASCII.fullmatch(text):
        return text.encode().translate(_LOWER, _ASCII_MARKS).decode()
    return _NOT_A_LETTER.sub("", fold(text))


def sort_key(text: str) -> str:
    """`name_key`, cut to the length that is stored and indexed."""
    return name_key(text)[:KEY_LENGTH]


def sort_keys(texts: Sequence[str]) -> list[str]:
    """The `sort_key` of each text, all in one pass where the texts allow it."""
    joined = "\n".join(texts)
    if joined.isascii() or _HANGUL_AND_ASCII.fullmatch(joined):
        keys = joined.encode().translate(_LOWER, _MARKS_BUT_NEWLINE).decode().split("\n")
        if len(keys) == len(texts):
            return [key[:KEY_LENGTH] for key in keys]
    return list(map(sort_key, texts))


@cache
def _unmarked(char: str) -> str:
    if char in _WITHOUT_DECOMPOSITION:
        return _WITHOUT_DECOMPOSITION[char]
    base = unicodedata.normalize("NFD", char)[0]
    is_mark = unicodedata.category(base) in ("Mn", "Lm", "Cf", "Pi", "Pf", "Po")
    return "" if is_mark else base

"""The status words of one file: how often each occurs, and what it is taken to mean."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

from catalog.importing.items import Item, StatusWord
from catalog.marc.status_words import STATUSES, meaning_of, strongest
from consortium.core.problems import Message, Refused
from consortium.core.sheets import Sheet

#: The meaning of a word that says nothing about the status, and is read like an empty cell.
IGNORED = "ignored"
MEANINGS = (*reversed(STATUSES), IGNORED)
#: Marks the values of a copy that is not lendable only because its word is unknown.
IN_DOUBT = "status_in_doubt"
#: In the values of a copy: the statuses that its row says it does not have.
DENIED = "statuses_denied"
MAX_WORDS = 200
MAX_WORD_LENGTH = 100

_SAMPLE_ROWS = 100
_OF_A_STATE = re.compile(r"상\s*태|현황|status|state", re.IGNORECASE)
_DATE = re.compile(r"[0-9]{2,4}[-./][0-9]{1,2}[-./][0-9]{1,4}\.?(?: [0-9:]{5,8})?")
_EMPTY_BRACKETS = re.compile(r"\([\s~:]*\)|\[[\s~:]*\]")
_QUESTION = re.compile(r"(.+?)\s*(?:여부|유무)(?:\W.*)?")
_ANSWERS = {
    **dict.fromkeys(("y", "yes", "true", "1", "o", "○", "예", "유", "가능"), True),
    **dict.fromkeys(("n", "no", "false", "0", "x", "×", "아니오", "아니요", "무", "불가"), False),
}
_UNRESTRICTED = frozenset(("일반", "gm", "없음", "제한없음", "해당없음"))


@lru_cache(maxsize=1024)
def word_key(word: str) -> str:
    """Case and spaces do not make another word."""
    return "".join(unicodedata.normalize("NFKC", word).casefold().split())


@lru_cache(maxsize=1024)
def word_in_cell(cell: str, header: str) -> StatusWord:
    """A due date is no part of a word. A yes or no is one only together with its header."""
    key = word_key(cell)
    if key in _ANSWERS:
        asked = meaning_of(found[1] if (found := _QUESTION.fullmatch(header)) else header)
        if "가능" in key or "불가" in key:
            asked = "available" if asked or "대출" in header else ""  # 대출여부: 가능
        denied = {"": "", "available": "not_lendable", "on_loan": "available"}.get(asked, IGNORED)
        word = f"{header}: {cell}"[-MAX_WORD_LENGTH:]
        if _ANSWERS[key]:
            return StatusWord(word, asked)
        return StatusWord(word, denied, asked if asked in ("withdrawn", "lost") else "")
    if key == "-" or (key in _UNRESTRICTED and ("제한" in header or "limit" in header.lower())):
        return StatusWord(cell, IGNORED)
    word = " ".join(_EMPTY_BRACKETS.sub("", _DATE.sub("", cell)).split()) or cell
    return StatusWord(word[:MAX_WORD_LENGTH], meaning_of(word))


def status_header_in(sheet: Sheet) -> str:
    """An unforeseen header such as `현 보유상태`, if most of the first cells under it are known."""
    free = [h for h in sheet.headers if _OF_A_STATE.search(h) and h not in sheet.mapping.values()]
    rows = [row.extra for row in islice(sheet, _SAMPLE_ROWS)] if free else []
    for header in free:
        known = [bool(word_in_cell(row[header], header).meaning) for row in rows if header in row]
        if 2 * sum(known) > len(known):
            return header
    return ""


def check_choices(chosen: Mapping[str, str]) -> None:
    for word, meaning in chosen.items():
        if meaning not in MEANINGS:
            raise Refused(
                "“%(word)s” cannot mean “%(meaning)s”. The meanings are: %(meanings)s.",
                word=word[:MAX_WORD_LENGTH],
                meaning=meaning[:40],
                meanings=", ".join(MEANINGS),
            )


def set_status(copy: dict[str, Any], meanings: list[str]) -> None:
    """Give a copy's values the status that its words mean together. An unknown one is empty."""
    copy.pop("status", None)
    copy.pop(IN_DOUBT, None)
    status = strongest(meaning for meaning in meanings if meaning != IGNORED)
    if "" in meanings and status in ("", "available"):
        copy |= {"status": "not_lendable", IN_DOUBT: True}
    elif status:
        copy["status"] = status


@dataclass(slots=True)
class _Counted:
    word: str
    meaning: str
    usual: str  # what it means unless the user says otherwise
    first_row: int
    count: int = 0


class StatusWords:
    """Reads each item's words as the user has chosen, and counts them."""

    def __init__(self, chosen: Mapping[str, str]) -> None:
        check_choices(chosen)
        self._chosen = {word_key(word): meaning for word, meaning in chosen.items()}
        self._counted: dict[str, _Counted] = {}

    def read(self, item: Item) -> None:
        for copy, words in zip(item.copies, item.status_words, strict=False):
            if words:
                distinct = {word_key(word.text): word for word in words}
                set_status(copy, [self._count(*each, item.row) for each in distinct.items()])

    def _count(self, key: str, word: StatusWord, row: int) -> str:
        meaning = self._chosen.get(key, word.meaning)
        if key not in self._counted:
            if len(self._counted) == MAX_WORDS:
                self._counted[""] = _Counted("…", "", "", row)
            if len(self._counted) > MAX_WORDS:
                self._counted[""].count += 1
                return meaning
            self._counted[key] = _Counted(word.text, meaning, word.meaning, row)
        self._counted[key].count += 1
        return meaning

    def listed(self) -> list[dict[str, Any]]:
        """Fit for JSON. The unknown words, whose `meaning` is empty, come first."""
        words = (counted for key, counted in self._counted.items() if key)
        return [asdict(each) for each in sorted(words, key=lambda c: (bool(c.meaning), -c.count))]

    def remarks(self) -> Iterator[Message]:
        for key, counted in self._counted.items():
            if not key:
                yield Message(
                    "The file has more than %(limit)s status words, so its status column may be "
                    "the wrong one. Copies whose word is not listed: %(count)s.",
                    limit=MAX_WORDS,
                    count=counted.count,
                )
            elif not counted.meaning:
                yield Message(
                    "The status “%(word)s” is not known, so its copies are not taken to be "
                    "available. Copies: %(count)s, the first in row %(row)s.",
                    word=counted.word,
                    count=counted.count,
                    row=counted.first_row,
                )

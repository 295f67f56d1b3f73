"""A volume's number in a query, however it is written: `2`, `02`, `2권`, `제2권` or `v.2`."""

import re

from catalog.indexing.text import fold, words

# 제 may also end the word before the number, as in 경제2권.
_MARKED = re.compile(
    r"(?:(?<![가-힣])[제第]\s*|(?<=[가-힣]{2})제)?(?<![0-9])([0-9]{1,3})\s*[권卷편탄집호](?![가-힣])"
    r"|(?<![a-z])(?:volume|vol\.?|v\.?|no\.)\s*([0-9]{1,3})(?![0-9])"
)
_NUMBER = re.compile("[0-9]{1,3}")
_FORMS = ("{}", "{}권", "제{}권", "v.{}", "vol.{}")


def plain_words(text: str) -> list[str]:
    """The words without those that only call a number a volume. `100권` alone stays whole."""
    return words(_MARKED.sub(_unmarked, fold(text)))


def _unmarked(found: re.Match[str]) -> str:
    return f" {found[1] or found[2]} " if found.start() else found[0]


def paddings(word: str) -> list[str]:
    """The word and, for a small number, its forms with and without a leading zero."""
    if len(word) > 2 or not _NUMBER.fullmatch(word):
        return [word]
    return list(dict.fromkeys([word, str(int(word)), word.zfill(2)]))


def spellings(text: str) -> list[str]:
    """The text and, if it ends in a volume, the other ways to write that."""
    *title, last = plain_words(text) or [""]
    if not (title and _NUMBER.fullmatch(last)):
        return [text]
    endings = (form.format(number) for number in paddings(last) for form in _FORMS)
    return [text, *(" ".join([*title, ending]) for ending in endings)]


def asked_for(text: str) -> int | None:
    """The last small number after the first word."""
    numbers = [word for word in plain_words(text)[1:] if _NUMBER.fullmatch(word)]
    return int(numbers[-1]) if numbers else None


def is_volume(number: int, title: str, volume: str) -> bool:
    """By the record's volume or, if it has none, by the first small number within its title."""
    found = filter(_NUMBER.fullmatch, words(volume) or words(title)[1:])
    return int(next(found, -1)) == number

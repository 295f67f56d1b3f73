"""Whether two records describe the same edition. In doubt they do not: staff can join them."""

import re
from collections.abc import Iterable
from hashlib import blake2b
from typing import NamedTuple

from catalog.indexing import hanja
from catalog.indexing.text import sort_key

_PREFIX = re.compile(r"^\([^()]*\)(?=.*\w)")
_SUBTITLE = re.compile("[:=]")
_NUMBER = re.compile(r"[0-9]+")
_SAME_WORD = {"상권": "상", "중권": "중", "하권": "하"}


class Edition(NamedTuple):
    """What is compared, as stored in a record's columns."""

    title: str
    title_key: str
    volume: str
    edition: str
    isbn: str

    def may_be(self, other: "Edition", *, of_set: bool) -> bool:
        """Whether two records that share an ISBN or a `match_key` agree in the rest.

        An ISBN alone proves little: publishers reuse them, and print a set's on every volume.
        Unless they may be `of_set`, one of the two may lack the other's volume: that is then
        the book's number in a series, which only some libraries note.
        """
        if not self.title_key:
            return False
        if self.edition and other.edition and _number(self.edition) != _number(other.edition):
            return False
        if _number(self.volume) != _number(other.volume):
            if self.volume and other.volume:
                return False
            numbered, bare = (self, other) if self.volume else (other, self)
            run_on = {form + _number(numbered.volume) for form in numbered._title_forms()}
            if not run_on.isdisjoint(bare._title_forms()):  # 토지. 1 and 토지 1
                return True
            if of_set:
                return False
        elif self.title_key == other.title_key:
            return True
        mine, theirs = self._title_forms(), other._title_forms()
        return mine[0] in theirs or theirs[0] in mine

    def _title_forms(self) -> list[str]:
        """The title, and then what it is where its prefix runs on or its subtitle is left out."""
        title = self.title.replace(f". {self.volume}", "", 1) if self.volume else self.title
        forms = [_PREFIX.sub("", title), title]
        short = _SUBTITLE.split(title)[0]
        if not _NUMBER.search(title, len(short)):  # such a number is likely a volume's
            forms += (_PREFIX.sub("", short), short)
        return [_spoken(sort_key(form)) for form in forms]


def are_several(volumes: Iterable[str]) -> bool:
    """Whether these are different volumes, so that an ISBN which they share is a set's."""
    return len({_number(volume) for volume in volumes if volume}) > 1


def match_key(edition: Edition, author_key: str, publisher: str, year: int | None) -> str:
    """The same for two records that agree in everything but the ISBN, which old books lack."""
    if not (edition.title_key and publisher and year):
        return ""
    numbers = _number(edition.volume), _number(edition.edition)
    parts = edition.title_key, *numbers, author_key, sort_key(publisher), str(year)
    return blake2b(_spoken(" ".join(parts)).encode(), digest_size=8).hexdigest()


def _spoken(key: str) -> str:
    """The same for a title in Hanja and for that title in Hangul."""
    return key if key.isascii() else hanja.fold_initials(hanja.to_hangul(key))


def _number(text: str) -> str:
    """`v.2`, `제2권` and `02` are the same, as are `上` and `상권`."""
    if not text:
        return ""
    key = _spoken(sort_key(text))
    numbers = [number.lstrip("0") for number in _NUMBER.findall(text)]
    return "-".join(numbers) or _SAME_WORD.get(key, key)

"""Which lines of a list, such as a book's names, are corrections of the lines that were there."""

import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher

from catalog.indexing import hanja
from catalog.indexing.text import is_cjk, sort_key, words

_MAX_COMPARED = 2500  # pairs of lines; past it, only their places pair them


def likeness(old: str, new: str) -> float:
    """From 0 to 1 where the new line is the old one spelt better, and 0 where it is another."""
    one, other = (hanja.fold_initials(hanja.to_hangul(sort_key(text))) for text in (old, new))
    shorter, longer = sorted((one, other), key=len)
    letters, others = (unicodedata.normalize("NFD", key) for key in (one, other))
    ratio = SequenceMatcher(None, letters, others).ratio()
    shared = sum(block.size for block in SequenceMatcher(None, one, other).get_matching_blocks())
    is_alike = (
        ratio > 0.75
        or (shared > 0 and len(longer) - shared <= 1)  # one syllable or letter
        or (len(shorter) >= (3 if is_cjk(shorter) else 4) and shorter in longer)
        or sorted(words(old)) == sorted(words(new))
    )
    return max(ratio, 0.01) if is_alike else 0


def successors(old: Sequence[str], new: Sequence[str]) -> dict[int, str]:
    """By its index, the new line that stands for each old one that was rewritten.

    That is the most alike, or else the one that was typed in its place.
    """
    blocks = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    edited = [at for kind, start, end, *_ in blocks if kind != "equal" for at in range(start, end)]
    # A line that was only moved is no loss, but one of two equal lines may have been corrected.
    lost = [at for at in edited if new.count(old[at]) < old.count(old[at])]
    fresh = list(dict.fromkeys(line for line in new if line not in old))
    found: dict[int, str] = {}
    if len(lost) * len(fresh) <= _MAX_COMPARED:
        scored = [(likeness(old[at], line), at, line) for at in lost for line in fresh]
        for score, at, line in sorted(scored, key=lambda each: -each[0]):
            if score and at not in found and line not in found.values():
                found[at] = line
    for _kind, start, end, first, last in blocks:
        places = [at for at in range(start, end) if at in lost and at not in found]
        lines = [line for line in new[first:last] if line in fresh and line not in found.values()]
        found.update(zip(places, dict.fromkeys(lines), strict=False))
    return found

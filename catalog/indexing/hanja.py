"""Hangul readings of Hanja, so that a title in Hanja is found by someone who types Hangul."""

import re
from functools import cache
from importlib.resources import files
from itertools import islice, product

HANJA = "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"
_HANJA_RUN = re.compile(f"[{HANJA}][{HANJA}]*")
_MAX_READINGS = 16

# A syllable's code is 가 + 588 × initial + 28 × vowel + final.
_FIRST_SYLLABLE = ord("가")
_NIEUN, _RIEUL, _IEUNG = 2, 5, 11
_IOTIZED_VOWELS = (2, 3, 6, 7, 12, 17, 20)  # ㅑ ㅒ ㅕ ㅖ ㅛ ㅠ ㅣ
_INITIAL_SOUND_RULE = {
    _FIRST_SYLLABLE + 588 * initial + rest: _FIRST_SYLLABLE
    + 588 * (_IEUNG if rest // 28 in _IOTIZED_VOWELS else _NIEUN)
    + rest
    for initial in (_NIEUN, _RIEUL)
    for rest in range(588)
}
_UNDER_THE_RULE = re.compile(
    "[" + "".join(chr(old) for old, new in _INITIAL_SOUND_RULE.items() if old != new) + "]"
)


def has_hanja(text: str) -> bool:
    return not text.isascii() and _HANJA_RUN.search(text) is not None


def fold_initials(text: str) -> str:
    """Apply the initial sound rule (두음법칙) to every syllable, so that 력사 equals 역사."""
    return _UNDER_THE_RULE.sub(lambda found: found[0].translate(_INITIAL_SOUND_RULE), text)


def readings(text: str) -> list[str]:
    """The ways to read the text in Hangul, likeliest first, under `fold_initials`.

    Text without Hanja has none. The number is capped, but each reading of each character
    occurs in one of them.
    """
    if not has_hanja(text):
        return []
    text = fold_initials(text)
    table = _folded_table()
    choices = {char: table[char] for char in text if char in table}
    depth = max(map(len, choices.values()), default=0)
    in_step = [
        [sounds[min(n, len(sounds) - 1)] for sounds in choices.values()] for n in range(depth)
    ]
    mixed = islice(product(*choices.values()), _MAX_READINGS)
    codes = list(map(ord, choices))
    found = (text.translate(dict(zip(codes, way, strict=True))) for way in (*in_step, *mixed))
    return list(dict.fromkeys(found))[:_MAX_READINGS]


def to_hangul(text: str) -> str:
    """The likeliest reading alone. A character with several readings may get the wrong one."""
    return _HANJA_RUN.sub(_read, text)


def _read(run: re.Match[str]) -> str:
    table = _table()
    sounds = "".join(table.get(char, char)[0] for char in run[0])
    return fold_initials(sounds[0]) + sounds[1:]


@cache
def _table() -> dict[str, str]:
    lines = files(__package__).joinpath("unihan/readings.txt").read_text("utf-8").splitlines()
    return {entry[0]: entry[1:] for line in lines if line[0] != "#" for entry in line.split()}


@cache
def _folded_table() -> dict[str, str]:
    return {char: "".join(dict.fromkeys(fold_initials(all_))) for char, all_ in _table().items()}

"""What a scanner meant to type.

A scanner is a keyboard. With Hangul input left on, `EM0000123456` arrives as `뜨0000123456`.
"""

import re
import unicodedata

# The two-set layout (KS X 5002), by the letters' names in Unicode. A name is the same at the
# start of a syllable, at its end and alone, and that of a cluster joins its letters with a hyphen.
_KEYS = {
    "PIEUP": "q", "CIEUC": "w", "TIKEUT": "e", "KIYEOK": "r", "SIOS": "t",
    "SSANGPIEUP": "Q", "SSANGCIEUC": "W", "SSANGTIKEUT": "E", "SSANGKIYEOK": "R", "SSANGSIOS": "T",
    "YO": "y", "YEO": "u", "YA": "i", "AE": "o", "E": "p", "YAE": "O", "YE": "P",
    "MIEUM": "a", "NIEUN": "s", "IEUNG": "d", "RIEUL": "f", "HIEUH": "g",
    "O": "h", "EO": "j", "A": "k", "I": "l",
    "KHIEUKH": "z", "THIEUTH": "x", "CHIEUCH": "c", "PHIEUPH": "v", "YU": "b", "U": "n", "EU": "m",
    "WA": "hk", "WAE": "ho", "OE": "hl", "WEO": "nj", "WE": "np", "WI": "nl", "YI": "ml",
}  # fmt: skip
_HANGUL_LETTER = re.compile(r"HANGUL (?:CHOSEONG|JUNGSEONG|JONGSEONG|LETTER) (.+)")

# What a scanner may be set to add: a symbology prefix, or Code 39's or Codabar's start and stop.
_FRAMED = re.compile(r"\][A-Z]\w(.+)|\*(.+)\*|[A-D](\d{4,})[A-D]")


def to_latin(text: str) -> str:
    """The keys that were pressed, in capitals: most of them type the same Hangul with Shift."""
    return "".join(map(_keys, unicodedata.normalize("NFKD", text))).upper()


def spellings(code: str) -> list[str]:
    """What the code may stand for, likeliest first. A real barcode may have Hangul in it."""
    latin = to_latin(code)
    found = [unicodedata.normalize("NFC", code), latin, latin.lower()]
    if framed := _FRAMED.fullmatch(latin):
        found.append(next(filter(None, framed.groups())))
    return list(dict.fromkeys(found))


def _keys(character: str) -> str:
    letter = _HANGUL_LETTER.fullmatch(unicodedata.name(character, ""))
    if letter is None:
        return character
    return "".join(_KEYS.get(name, character) for name in letter[1].split("-"))

"""Telling which encoding a file or a record is in. The leader is not trusted for this."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable

from catalog.marc import marc8
from catalog.marc.record import MarcError

UTF8, CP949, UTF16, MARC8 = "utf-8", "cp949", "utf-16", "marc-8"
UNREADABLE = "\ufffd"

ENCODINGS = {
    UTF8: "UTF-8",
    CP949: "CP949 (EUC-KR)",
    UTF16: "UTF-16",
    MARC8: "MARC-8",
    "cp1251": "Windows-1251",
    "cp1252": "Windows-1252",
}
GUESSES = ("cp1251", "cp1252")
"""Code pages that any bytes are valid in, so that choosing one proves nothing."""

_ALIASES = {
    "marc8": MARC8,
    "ansel": MARC8,
    "ansi": CP949,
    "euckr": CP949,
    "windows949": CP949,
    "utf8sig": UTF8,
    "utf16le": UTF16,
    "utf16be": UTF16,
}
# In MARC-8 an accent precedes a letter, and seldom do more than three high bytes meet.
_UNLIKE_MARC8 = re.compile(rb"[\xe0-\xfe][ ,.:;)\x1e\x1f]")
_LONG_RUN = re.compile(rb"[\x80-\xff]{5}")
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")


def parse_encoding(name: str) -> str:
    """The canonical name of an encoding as someone typed it."""
    if alias := _ALIASES.get(re.sub(r"[\s_-]", "", name).lower()):
        return alias
    try:
        codec = codecs.lookup(name).name
        if codec in ENCODINGS or (len(codec) <= 16 and _extends_ascii(codec)):
            return codec
    except (LookupError, ValueError):
        pass
    raise MarcError(
        "%(name)s is not a known encoding. Choose one of: %(known)s.",
        name=name,
        known=", ".join(ENCODINGS),
    )


def _extends_ascii(codec: str) -> bool:
    sample = "\x1d\x1e\x1f\\u0041 +~-"
    return sample.encode().decode(codec, "replace") == sample and "escape" not in codec


def utf16_codec(head: bytes) -> str | None:
    """Which UTF-16 the file is in, if any. Every MARC form starts with ASCII."""
    if head.startswith(codecs.BOM_UTF16_LE) or re.match(rb"([^\0]\0){4}", head):
        return "utf-16-le"
    if head.startswith(codecs.BOM_UTF16_BE) or re.match(rb"(\0[^\0]){4}", head):
        return "utf-16-be"
    return None


def is_valid(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _nearly(data: bytes, codec: str) -> bool:
    """Valid but for a character here and there, as when a field was cut short."""
    text = data.decode(codec, "replace")
    others = len(text) - len(text.encode("ascii", "ignore"))
    return text.count(UNREADABLE) * 4 <= others


def _mostly_hangul(data: bytes) -> bool:
    """Cyrillic read as CP949 gives Hanja and faults, and hardly any Hangul."""
    others = re.sub("[\0-\x7f]", "", data.decode(CP949, "replace"))
    return len(re.findall("[가-힣]", others)) * 2 > len(others)


def _like_marc8(data: bytes) -> bool:
    high = len(data) - len(data.decode("ascii", "ignore"))
    faults = len(_UNLIKE_MARC8.findall(data)) + marc8.decode_text(data).count(UNREADABLE)
    return faults * 8 < high and not _LONG_RUN.search(data)


def guess(data: bytes) -> str | None:
    """The encoding that one record looks like. None for ASCII, which is all of them."""
    if data.isascii():
        return MARC8 if b"\x1b" in data else None
    if is_valid(data, UTF8):
        return UTF8
    if b"\x1b" in data:
        return MARC8
    # CP949 itself accepts some MARC-8; the subset that holds nearly all Korean text does not.
    if is_valid(data, "euc_kr"):
        return CP949
    if _like_marc8(data):
        return MARC8
    if _nearly(data, UTF8):
        return UTF8
    runs = _HIGH_RUN.findall(data)
    if sum(map(len, runs)) < 2 * len(runs):
        return "cp1252"
    return CP949 if _mostly_hangul(data) else "cp1251"


def vote(records: Iterable[bytes]) -> str | None:
    """The encoding of most of the records. None if all are ASCII."""
    votes = Counter(filter(None, map(guess, records)))
    return votes.most_common(1)[0][0] if votes else None


def choose(data: bytes, usual: str) -> str:
    """A record's encoding, in a file that is mostly in the usual one. Files do get joined."""
    if data.isascii():
        return MARC8 if b"\x1b" in data else usual
    if usual == CP949 and is_valid(data, "euc_kr"):
        return CP949
    if is_valid(data, UTF8):
        return UTF8
    if usual == CP949 and is_valid(data, CP949) and not _like_marc8(data):
        return CP949
    if usual == MARC8 and not is_valid(data, "euc_kr") and not _LONG_RUN.search(data):
        return MARC8
    likely = guess(data) or usual
    if likely not in GUESSES or usual in GUESSES:
        return likely
    # A code page is no more than a guess, which a fair fit to the file's encoding outranks.
    if usual == MARC8:
        return MARC8 if likely == "cp1252" else likely
    return usual if data[9:10] == b"a" or usual == CP949 else likely

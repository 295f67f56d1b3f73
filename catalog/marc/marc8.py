"""MARC-8, on pymarc's code tables.

pymarc's own decoder is slow, turns what it cannot read into blanks, and has no encoder. Here an
unreadable character becomes U+FFFD, and one that MARC-8 lacks is written as `&#xXXXX;`, the
standard's lossless technique.
"""

import codecs
import re
import unicodedata
from functools import cache

from pymarc.marc8_mapping import CODESETS, ODD_MAP

_ASCII, _ANSEL, _EACC = 0x42, 0x45, 0x31
_UNREADABLE = "\ufffd"
_SETS: dict[int, dict[int, tuple[int, int]]] = CODESETS

_MARKS = "".join(
    sorted({chr(point) for table in _SETS.values() for point, mark in table.values() if mark})
)
_MARKS_THEN_BASE = re.compile(f"([{_MARKS}]+)(&#x[0-9A-Fa-f]{{4,6}};|.)", re.DOTALL)
# MARC-8 has a half for each letter under a tie or a double tilde. Unicode has one mark for both.
_HALVES = {"\u0361": ("\ufe20", "\ufe21"), "\u0360": ("\ufe22", "\ufe23")}
_REFERENCE = re.compile("&#x([0-9A-Fa-f]{4,6});")
_ESCAPE = re.compile(rb"\x1b(?:([gbps])|(?:\$?([(,)-])|\$)!?([!-~]))")
_EACC_CHARACTER = re.compile(rb" |.{1,3}", re.DOTALL)


@cache
def _table(g0: int, g1: int) -> str:
    """The character of each byte while these two sets are designated."""
    table = [chr(byte) if byte <= 0x20 and byte != 0x1B else _UNREADABLE for byte in range(256)]
    for half, name in ((0, g0), (0x80, g1)):
        for code, (point, _) in _SETS.get(name, {}).items():
            if 0x20 < code & 0x7F < 0x7F and code < 0x100:
                table[code & 0x7F | half] = chr(point)
    for code in (0x88, 0x89, 0x8D, 0x8E):
        table[code] = chr(_SETS[_ANSEL][code][0])
    return "".join(table)


def _characters(data: bytes, g0: int = _ASCII, g1: int = _ANSEL) -> str:
    if g0 != _EACC:
        return codecs.charmap_decode(data, "replace", _table(g0, g1))[0]
    return "".join(map(_eacc, _EACC_CHARACTER.findall(data)))


def _eacc(data: bytes) -> str:
    code = int.from_bytes(data)
    if code in _SETS[_EACC]:
        return chr(_SETS[_EACC][code][0])
    return " " if data == b" " else chr(ODD_MAP.get(code, ord(_UNREADABLE)))


def _referenced(found: re.Match[str]) -> str:
    point = int(found[1], 16)
    structural = 0x1D <= point <= 0x1F
    return found[0] if structural or 0xD800 <= point <= 0xDFFF or point > 0x10FFFF else chr(point)


def _composed(found: re.Match[str]) -> str:
    # Only accented letters are composed: NFC over everything would replace compatibility Hanja.
    return unicodedata.normalize("NFC", found[2] + found[1])


def decode_text(data: bytes) -> str:
    """One subfield's value, which starts in the default character sets."""
    if is_plain(data):
        return data.decode("ascii")
    g0, g1, start, parts = _ASCII, _ANSEL, 0, []
    for escape in _ESCAPE.finditer(data):
        parts.append(_characters(data[start : escape.start()], g0, g1))
        start = escape.end()
        short, slot, name = escape.groups()
        if short:
            g0 = _ASCII if short == b"s" else short[0]
        elif slot in (b")", b"-"):
            g1 = name[0]
        else:
            g0 = name[0]
    parts.append(_characters(data[start:], g0, g1))
    text = _MARKS_THEN_BASE.sub(_composed, "".join(parts))
    for whole, (left, right) in _HALVES.items():
        if left in text:
            text = re.sub(f"{left}(.{{1,4}}?){right}", whole + r"\1", text)
    return _REFERENCE.sub(_referenced, text)


def decode_field(data: bytes) -> str:
    # Indicators and codes are one byte each: a stray accent there must not move.
    head, *subfields = data.split(b"\x1f")
    first = _characters(head[:2]) + decode_text(head[2:])
    return "\x1f".join([first, *(_characters(s[:1]) + decode_text(s[1:]) for s in subfields)])


def is_plain(data: bytes) -> bool:
    """Whether the bytes mean the same in MARC-8 as in ASCII."""
    return data.isascii() and b"\x1b" not in data and b"&#x" not in data


@cache
def _codes() -> dict[str, tuple[int, bytes]]:
    """For each character, the set to designate as G0 and its bytes there."""
    codes = {char: (_ASCII, bytes([byte])) for byte, char in enumerate(_table(_ASCII, _ANSEL))}
    del codes[_UNREADABLE]
    for name, table in _SETS.items():
        for code, (point, _) in sorted(table.items()):
            if name == _EACC:
                # The table gives U+3013 for every character that Unicode lacks.
                if point != 0x3013:
                    codes.setdefault(chr(point), (name, code.to_bytes(3)))
            elif name not in (_ASCII, _ANSEL, ord("g")):
                codes.setdefault(chr(point), (name, bytes([code & 0x7F])))
    return codes


def _designation(old: int, new: int) -> bytes:
    if new == old:
        return b""
    if new in b"bp":
        return b"\x1b" + bytes([new])
    if new == _ASCII and old in b"bp":
        return b"\x1bs"
    return (b"\x1b$" if new == _EACC else b"\x1b(") + bytes([new])


def _spelling(cluster: str) -> str:
    """A letter and its accents in characters that MARC-8 has, accents first."""
    codes = _codes()
    base, marks = cluster[0], cluster[1:]
    while base not in codes and len(parts := unicodedata.decomposition(base).split()) == 2:
        if parts[0].startswith("<"):
            break
        base, marks = chr(int(parts[0], 16)), chr(int(parts[1], 16)) + marks
    if base in codes and base not in _MARKS and all(mark in _MARKS for mark in marks):
        return marks + base
    return "".join(f"&#x{ord(char):04X};" for char in cluster)


def encode_text(text: str) -> bytes:
    for whole, (left, right) in _HALVES.items():
        text = re.sub(f"(?<=[A-Za-z]){whole}([A-Za-z])", rf"{left}\1{right}", text)
    text = _REFERENCE.sub(r"&#x0026;#x\1;", text)
    spelled = "".join(map(_spelling, re.findall(f"(?s).[{_MARKS}]*", text)))
    codes, g0, out = _codes(), _ASCII, bytearray()
    for char in spelled:
        name, code = codes[char]
        out += _designation(g0, name) + code
        g0 = name
    return bytes(out + _designation(g0, _ASCII))


def encode_field(text: str) -> bytes:
    """Indicators and subfield codes must be ASCII. Any other character is held."""
    if is_plain(plain := text.encode()):
        return plain
    head, *subfields = text.split("\x1f")
    parts = [(head[:2], head[2:]), *((part[:1], part[1:]) for part in subfields)]
    return b"\x1f".join(code.encode("ascii") + encode_text(value) for code, value in parts)

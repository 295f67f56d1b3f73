"""Reading and writing the text that every form but ISO 2709 is made of."""

import codecs
import re
from collections.abc import Iterable, Iterator
from typing import IO

from catalog.marc import charsets
from catalog.marc.charsets import CP949, MARC8, UTF8, UTF16
from catalog.marc.entry import Report
from catalog.marc.punctuation import composed_hangul
from catalog.marc.record import MarcError
from consortium.core.problems import Message

MAX_RECORD_SIZE = 4 * 1024 * 1024
"""Forty times what ISO 2709 can hold. It bounds the memory that any file can take."""

_BLOCK = 64 * 1024
_SURROGATE = re.compile("[\ud800-\udfff]")
# CP949 has no half-width won sign; KORMARC's own is the backslash.
_NEAREST = {"\u20a9": "\uffe6", "\u00a0": " "}


def too_large() -> MarcError:
    return MarcError("No record ends within %(size)s MB.", size=MAX_RECORD_SIZE // 1024 // 1024)


def blocks(stream: IO[bytes]) -> Iterator[bytes]:
    while block := stream.read(_BLOCK):
        yield block


def detect_encoding(stream: IO[bytes], head: bytes, *, may_be_marc8: bool = False) -> str:
    """Judge by the first text that is not ASCII, however far in it is."""
    if charsets.utf16_codec(head):
        return UTF16
    for block in blocks(stream):
        if not block.isascii():
            sample = block + stream.read(_BLOCK)
            likely = charsets.guess(sample.rstrip(bytes(range(0x80, 0x100))) or sample)
            return "cp1252" if likely == MARC8 and not may_be_marc8 else likely or UTF8
    return UTF8


def texts(stream: IO[bytes], encoding: str) -> Iterator[str]:
    """The file's text in pieces. Undecodable bytes stay, as surrogates, for `readable`."""
    codec, errors = encoding, "surrogateescape"
    if encoding == UTF16:
        codec, errors = charsets.utf16_codec(stream.read(8)) or "utf-16-le", "replace"
        stream.seek(0)
    elif encoding == MARC8:
        codec = "ascii"
    pieces = codecs.iterdecode(blocks(stream), codec, errors)
    yield next(pieces, "").removeprefix("\ufeff")
    yield from pieces


def readable(text: str) -> str:
    return _SURROGATE.sub(charsets.UNREADABLE, text)


def source_bytes(text: str, encoding: str) -> bytes:
    """The bytes that `texts` read this text from."""
    codec = {UTF16: "utf-16-le", MARC8: "ascii"}.get(encoding, encoding)
    try:
        return text.encode(codec, "surrogateescape")
    except UnicodeError:
        return text.encode(codec, "replace")


def lines(pieces: Iterable[str]) -> Iterator[str]:
    """Lines with their ends. Unlike `str.splitlines`, MARC's own separators end no line."""
    rest = ""
    for piece in pieces:
        *whole, rest = re.split(r"(?<=\n)|(?<=\r)(?=[^\n])", rest + piece)
        yield from whole
        if len(rest) > MAX_RECORD_SIZE:
            raise too_large()
    if rest:
        yield rest


def encode(text: str, encoding: str, report: Report) -> bytes:
    """Encode, with a question mark and a report for what the encoding lacks."""
    codec = "utf-16-le" if encoding == UTF16 else encoding
    try:
        return text.encode(codec)
    except UnicodeEncodeError:
        pass
    if encoding == CP949:
        text = composed_hangul(text)
    if lacking := [char for char in dict.fromkeys(text) if not char.encode(codec, "ignore")]:
        report(
            Message(
                "%(encoding)s lacks these characters, which were replaced: %(characters)s",
                encoding=encoding.upper(),
                characters=" ".join(f"{char} (U+{ord(char):04X})" for char in lacking[:10]),
            )
        )
    nearest = {ord(char): _NEAREST.get(char, "?") for char in lacking}
    return text.translate(nearest).encode(codec, "replace")

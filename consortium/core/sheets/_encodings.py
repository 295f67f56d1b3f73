"""Telling the encoding of a text file."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from consortium.core.sheets._cells import SheetError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_VOTERS = 200


def choose_encoding(file: IO[bytes], given: str) -> str:
    """A byte order mark outranks the encoding given, which outranks what the bytes suggest."""
    file.seek(0)
    start = file.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    unmarked_utf16 = "utf-16-le" if odd >= even else "utf-16-be"
    if given:
        encoding = _known(given)
        return unmarked_utf16 if encoding == "utf-16" else encoding
    if abs(even - odd) > max(len(start) // 25, 1):
        return unmarked_utf16
    if even + odd > max(len(start) // 100, 1) or start.startswith((b"%PDF", b"\x1f\x8b")):
        raise SheetError("This file is not a table. Use CSV, Excel or JSON.")
    return _vote(file)


@contextmanager
def opened_as_text(file: IO[bytes], encoding: str) -> Iterator[IO[str]]:
    """The file from its start, with U+FFFD for bad bytes. The file itself is left open."""
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors="replace", newline="")
    try:
        yield text
    finally:
        if not file.closed:
            text.detach()


def _known(name: str) -> str:
    try:
        b"text".decode(name, "replace")
        encoding = codecs.lookup(name).name
    except (LookupError, ValueError):
        raise SheetError("“%(name)s” is not a known encoding.", name=name[:40]) from None
    # Files that are said to be EUC-KR hold syllables, such as 똠, that only CP949 has.
    return {"euc_kr": "cp949", "utf-32": "utf-32-le"}.get(encoding, encoding)


def _vote(file: IO[bytes]) -> str:
    """Lines vote, so that one damaged line costs one row and not the file."""
    file.seek(0)
    lines: list[tuple[int, bytes]] = []
    for number, line in enumerate(iter(lambda: file.readline(2**16), b""), 1):
        if not line.isascii():
            lines.append((number, line))
            if len(lines) == _VOTERS:
                break
    for encoding, accepts in (("utf-8", _is_utf8), ("cp949", _is_korean)):
        if 2 * sum(accepts(line) for _, line in lines) > len(lines) or not lines:
            return encoding
    raise SheetError(
        "Line %(line)s is neither UTF-8 nor CP949 text. Choose the file's encoding, or save it "
        "as UTF-8.",
        line=next(number for number, line in lines if not _is_utf8(line)),
    )


def _is_utf8(line: bytes) -> bool:
    try:
        codecs.getincrementaldecoder("utf-8")().decode(line)
    except UnicodeDecodeError:
        return False
    return True


def _is_korean(line: bytes) -> bool:
    # Accented Latin text often passes as CP949's rare syllables, but not as EUC-KR's common ones.
    text = line.decode("cp949", "replace")
    letters = [letter.encode("euc_kr", "ignore") for letter in text if not letter.isascii()]
    return 2 * sum(len(letter) == 2 for letter in letters) > len(letters)

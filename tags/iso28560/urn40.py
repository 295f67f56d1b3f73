"""URN Code 40: three characters to a 16-bit word, with escapes for everything else."""

import re
from collections.abc import Iterator

from .errors import DecodeError, EncodeError

_PAD = " "
_ALPHABET = f"{_PAD}ABCDEFGHIJKLMNOPQRSTUVWXYZ-.:0123456789"
_LONG_NUMERIC = 0xFB  # FC, FD and FE then announce one character of 1, 2 and 3 bytes
_RESERVED = 0xFF
_MIN_DIGITS, _MAX_DIGITS, _MIN_NUMBER_SIZE = 9, 24, 4
_PIECES = re.compile(r"(?P<words>[-.:0-9A-Z]+)|.", re.DOTALL)
_LONG_RUN = re.compile(f"(?<![0-9])([0-9]{{{_MIN_DIGITS},{_MAX_DIGITS}}})(?![0-9])")


def pack(text: str, *, long_numeric: bool = False) -> bytes:
    # Splitting on a group leaves the runs of digits at the odd places.
    pieces = _LONG_RUN.split(text) if long_numeric else [text]
    data = b"".join(
        _pack_number(piece) if place % 2 else _pack_text(piece)
        for place, piece in enumerate(pieces)
    )
    return data + bytes(len(data) % 2)


def _pack_number(digits: str) -> bytes:
    number = int(digits)
    size = max((number.bit_length() + 7) // 8, _MIN_NUMBER_SIZE)
    sizes = (len(digits) - _MIN_DIGITS) << 4 | size - _MIN_NUMBER_SIZE
    return bytes([_LONG_NUMERIC, sizes]) + number.to_bytes(size)


def _pack_text(text: str) -> bytes:
    data = b""
    for piece in _PIECES.finditer(text):
        if run := piece["words"]:
            for at in range(0, len(run), 3):
                first, second, third = map(_ALPHABET.index, run[at : at + 3].ljust(3, _PAD))
                data += (1600 * first + 40 * second + third + 1).to_bytes(2)
        elif len(character := piece[0].encode()) <= 3:
            data += bytes([_LONG_NUMERIC + len(character)]) + character
        else:
            raise EncodeError("A UII cannot hold “%(character)s”.", character=piece[0])
    return data


def unpack(data: bytes) -> str:
    return "".join(text for _start, _end, text in pieces(data))


def pieces(data: bytes) -> Iterator[tuple[int, int, str]]:
    """The start, end and text of each word or escape, until only zeros remain."""
    at, last = 0, len(data.rstrip(b"\0"))
    while at < last:
        end = at + _size(data, at)
        if end > len(data):
            raise DecodeError("The UII ends in the middle of a character.", offset=at)
        try:
            text = _read(data[at:end])
        except ValueError:
            raise DecodeError("The UII is not valid URN Code 40 here.", offset=at) from None
        yield at, end, text
        at = end


def _size(data: bytes, at: int) -> int:
    if data[at] == _LONG_NUMERIC:
        return 2 + _MIN_NUMBER_SIZE + (int.from_bytes(data[at + 1 : at + 2]) & 0x0F)
    return 1 + data[at] - _LONG_NUMERIC if _LONG_NUMERIC < data[at] < _RESERVED else 2


def _read(piece: bytes) -> str:
    if piece[0] == _LONG_NUMERIC:
        count = (piece[1] >> 4) + _MIN_DIGITS
        text = f"{int.from_bytes(piece[2:]):0{count}}"
        valid = len(text) == count
    elif _LONG_NUMERIC < piece[0] < _RESERVED:
        text = piece[1:].decode()
        valid = len(text) == 1 and text >= " "
    else:
        value = int.from_bytes(piece) - 1
        text = "".join(_ALPHABET[value // place % 40] for place in (1600, 40, 1)).rstrip(_PAD)
        valid = 0 <= value < 40**3 and _PAD not in text
    if not valid:
        raise ValueError(piece)
    return text

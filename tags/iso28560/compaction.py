"""The compaction schemes of ISO/IEC 15962, which Parts 2 and 4 use for text."""

import re
from binascii import a2b_base64, b2a_base64
from collections.abc import Callable

APPLICATION, INTEGER, NUMERIC, FIVE_BIT, SIX_BIT, SEVEN_BIT, OCTET, UTF8 = range(8)

# The first scheme that applies is the one to use, and each group's number is its scheme's code.
_CHOICE = re.compile(
    r"""
      ( [1-9][0-9]{1,18} )
    | ( [0-9]{2,} )
    | ( [\x41-\x5f]{3,} )
    | ( [\x20-\x5f]{3,} [\x21-\x5f] )
    | ( [\x00-\x7e]{8,} )
    | ( [\x00-\xff]* )
    | ( .* )
    """,
    re.VERBOSE | re.DOTALL,
)

# Base64 is six-bit packing under another alphabet, so the standard library can move the bits.
_BASE64 = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
_SIX_BIT_ALPHABET = bytes([*range(0x40, 0x60), *range(0x20, 0x40)])
_TO_BASE64 = bytes.maketrans(_SIX_BIT_ALPHABET, _BASE64)
_FROM_BASE64 = bytes.maketrans(_BASE64, _SIX_BIT_ALPHABET)


def compact(text: str) -> tuple[int, bytes]:
    """The scheme that the choice rule picks, and the text packed by it."""
    match = _CHOICE.fullmatch(text)
    scheme = (match and match.lastindex) or UTF8
    return scheme, PACK[scheme](text)


def bits_to_bytes(bits: str, fill: str) -> bytes:
    bits += fill * (-len(bits) % 8)
    return int(bits or "0", 2).to_bytes(len(bits) // 8)


def bytes_to_bits(data: bytes) -> str:
    return "".join(f"{byte:08b}" for byte in data)


def _groups(data: bytes, width: int) -> list[int]:
    bits = bytes_to_bits(data)
    return [int(bits[at : at + width], 2) for at in range(0, len(bits) - width + 1, width)]


def _pack_integer(text: str) -> bytes:
    number = int(text)
    return number.to_bytes((number.bit_length() + 7) // 8)


def _unpack_integer(data: bytes) -> str:
    if len(data) > 8:  # which holds the scheme's 19 digits
        raise ValueError(data)
    return str(int.from_bytes(data))


def _pack_numeric(text: str) -> bytes:
    return bytes.fromhex(text + "f" * (len(text) % 2))


def _unpack_numeric(data: bytes) -> str:
    digits = data.hex().removesuffix("f")
    if not digits.isdigit():
        raise ValueError(digits)
    return digits


def _pack_five_bit(text: str) -> bytes:
    return bits_to_bytes("".join(f"{ord(character) & 0x1F:05b}" for character in text), "0")


def _unpack_five_bit(data: bytes) -> str:
    text = "".join(chr(0x40 + value) for value in _groups(data, 5)).rstrip("@")
    if "@" in text:  # the value 0 is fill, so nothing may follow it
        raise ValueError(text)
    return text


def _pack_six_bit(text: str) -> bytes:
    # The fill is the leading bits of a space.
    padded = text + " " * (-len(text) % 4)
    return a2b_base64(padded.encode().translate(_TO_BASE64))[: (len(text) * 6 + 7) // 8]


def _unpack_six_bit(data: bytes) -> str:
    count, spare_bits = divmod(len(data) * 8, 6)
    text = b2a_base64(data)[:count].translate(_FROM_BASE64).decode()
    return text if spare_bits else text.removesuffix(" ")


def _pack_seven_bit(text: str) -> bytes:
    return bits_to_bytes("".join(f"{ord(character):07b}" for character in text), "1")


def _unpack_seven_bit(data: bytes) -> str:
    text = bytes(_groups(data, 7)).decode()
    return text if len(data) % 7 else text.removesuffix("\x7f")


PACK: dict[int, Callable[[str], bytes]] = {
    INTEGER: _pack_integer,
    NUMERIC: _pack_numeric,
    FIVE_BIT: _pack_five_bit,
    SIX_BIT: _pack_six_bit,
    SEVEN_BIT: _pack_seven_bit,
    OCTET: lambda text: text.encode("latin-1"),
    UTF8: str.encode,
}

# Each raises ValueError on bytes that its scheme cannot have made. None enforces the scheme's
# shortest length, because vendors ignore it.
UNPACK: dict[int, Callable[[bytes], str]] = {
    APPLICATION: lambda data: data.hex().upper(),
    INTEGER: _unpack_integer,
    NUMERIC: _unpack_numeric,
    FIVE_BIT: _unpack_five_bit,
    SIX_BIT: _unpack_six_bit,
    SEVEN_BIT: _unpack_seven_bit,
    OCTET: lambda data: data.decode("latin-1"),
    UTF8: bytes.decode,
}

"""The compaction that ISO 28560-2 defines for ISILs alone: three character sets and switches."""

from functools import lru_cache
from string import ascii_lowercase, ascii_uppercase, digits
from typing import NamedTuple

from .compaction import bits_to_bytes, bytes_to_bits


class _CharacterSet(NamedTuple):
    """After the characters come four codes: latch and shift to each of the `others`."""

    width: int
    characters: str
    others: tuple[int, int]


_UPPER, _LOWER, _NUMERIC = range(3)
_SETS = (
    _CharacterSet(5, f"-{ascii_uppercase}:", (_LOWER, _NUMERIC)),
    _CharacterSet(5, f"-{ascii_lowercase}/", (_UPPER, _NUMERIC)),
    _CharacterSet(4, f"{digits}-:", (_UPPER, _LOWER)),
)


# A consortium has few ISILs and very many tags, so both directions remember their answers.
@lru_cache(maxsize=4096)
def pack_isil(isil: str) -> bytes:
    bits = ""
    latched = _SETS[_UPPER]
    for at, character in enumerate(isil):
        active = latched
        if character not in latched.characters:
            target = next(n for n, other in enumerate(_SETS) if character in other.characters)
            shift = at + 1 == len(isil) or isil[at + 1] in latched.characters
            switch = len(latched.characters) + 2 * latched.others.index(target) + shift
            bits += f"{switch:0{latched.width}b}"
            active = _SETS[target]
            if not shift:
                latched = active
        bits += f"{active.characters.index(character):0{active.width}b}"
    return bits_to_bytes(bits, "1")


@lru_cache(maxsize=4096)
def unpack_isil(data: bytes) -> str:
    bits, text, at = bytes_to_bits(data), "", 0
    latched = active = _SETS[_UPPER]
    while at + active.width <= len(bits):
        value = int(bits[at : at + active.width], 2)
        at += active.width
        if value < len(active.characters):
            text += active.characters[value]
            active = latched
        else:
            other, shift = divmod(value - len(active.characters), 2)
            active = _SETS[active.others[other]]
            if not shift:
                latched = active
    return text

"""System data, which lives outside user memory, and the ways in which readers hand bytes over."""

import re

from consortium.core.problems import Message, gettext_noop

from .errors import DecodeError

AFI_LIBRARY = 0xC2
AFI_IN_STOCK = 0x07
DSFID_PART2 = 0x06
DSFID_PART3 = 0x3E
MAX_MEMORY = 8192

_AFIS = {
    AFI_LIBRARY: gettext_noop("Library item; on loan, where the AFI is the security flag"),
    AFI_IN_STOCK: gettext_noop("In stock; the gate sounds"),
    0xD7: gettext_noop("Secured (3M)"),
    0xDA: gettext_noop("Not secured (3M)"),
    0x9E: gettext_noop("In stock (early Danish model)"),
    0x9D: gettext_noop("On loan (early Danish model)"),
    0x00: gettext_noop("Never set"),
}
_DSFIDS = {
    DSFID_PART2: gettext_noop("ISO 28560-2 or ISO/TS 28560-4"),
    DSFID_PART3: gettext_noop("ISO 28560-3"),
    0x1E: gettext_noop("Not conforming, awaiting migration"),
    0x5E: gettext_noop("Not conforming, awaiting migration"),
    0x00: gettext_noop("Never set"),
}
_UNLISTED = gettext_noop("Not a library value")
_HEX_NOISE = re.compile(r"(?<![0-9A-Za-z])0[xX]|[\s:,\-\ufeff]")
_NOT_HEX = re.compile("[^0-9A-Fa-f]")


def describe_afi(afi: int) -> Message:
    return Message(_AFIS.get(afi, _UNLISTED))


def describe_dsfid(dsfid: int) -> Message:
    return Message(_DSFIDS.get(dsfid, _UNLISTED))


def parse_hex(text: str) -> bytes:
    """Hex as people and readers write it: either case, with spaces, colons, hyphens or `0x`."""
    digits = _HEX_NOISE.sub("", text)
    if found := _NOT_HEX.search(digits):
        raise DecodeError(
            "“%(character)s” is not a hex digit.", offset=found.start() // 2, character=found[0]
        )
    if len(digits) % 2:
        raise DecodeError("The last byte has only one hex digit.", offset=len(digits) // 2)
    return bytes.fromhex(digits)


def normalize_uid(uid: bytes) -> bytes:
    """An ISO 15693 UID with `E0` first, whichever end the reader sent first."""
    if len(uid) != 8 or 0xE0 not in (uid[0], uid[7]):
        raise DecodeError("An HF UID has 8 bytes, and begins or ends with E0.", offset=0)
    if uid[0] == uid[7]:
        # The serial number ends in E0 too. The maker's code, next to the true E0, tells the ends
        # apart: it is small, and for nearly every library tag NXP's or Texas Instruments'.
        return min(uid, uid[::-1], key=lambda order: (order[1] not in (4, 7), order[1:]))
    return uid if uid[0] == 0xE0 else uid[::-1]


def split_blocks(memory: bytes, block_size: int) -> list[bytes]:
    return [memory[at : at + block_size] for at in range(0, len(memory), block_size)]


def reverse_blocks(memory: bytes, block_size: int = 4) -> bytes:
    """Turn the bytes inside each block round, as some readers and vendors do."""
    return b"".join(block[::-1] for block in split_blocks(memory, block_size))


def strip_lock_status(dump: bytes, block_size: int = 4) -> tuple[bytes, tuple[int, ...]] | None:
    """Memory and locked blocks, if a dump has a status byte before every block.

    One flags byte of zero may stand before it all.
    """
    flags = len(dump) % (block_size + 1)
    blocks = split_blocks(dump[flags:], block_size + 1)
    if dump[:flags] not in (b"", b"\0") or not blocks or any(block[0] > 1 for block in blocks):
        return None
    locked = tuple(number for number, block in enumerate(blocks) if block[0])
    return b"".join(block[1:] for block in blocks), locked

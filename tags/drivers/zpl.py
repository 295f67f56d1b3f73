"""Zebra ZPL II: label formats, and what their read-back proves. No I/O."""

import base64
import binascii
import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from consortium.core.problems import Message, Refused
from tags.drivers._chips import blocks, reverse_each_block, runs, same_uii
from tags.drivers.values import Artwork, Band, Outcome, Proof, Result, TagWrite

ASK_STATUS = b"~HS"
ASK_ERRORS = b"~HQES"
ASK_IDENTITY = b"~HI"
ASK_LANGUAGE = b'! U1 getvar "device.languages"\r\n'
DROP_PARTIAL_FORMAT = b"~JX"
DROP_ALL_FORMATS = b"~JA"

_MAX_GRAPHIC_BYTES = 25_000  # ZPL allows 99,999, but not every renderer does
_MAX_FIELD_BYTES = 128  # ^HV returns at most 256 characters

# The numbers of the fields that a format reads back. Memory takes as many as it needs.
_UID, _AFI, _DSFID, _UII, _UID_AFTER_LOCKING, _MEMORY = range(1, 7)


@dataclass(frozen=True, slots=True)
class Options:
    """What differs between printers and between chips."""

    reverse_blocks: bool = False
    tid_bytes: int = 12


_DEFAULTS = Options()


def label_format(tag: TagWrite, artwork: Artwork | None = None, *, name: str = "") -> bytes:
    """A format for a file that someone else sends. It asks for no replies.

    Nobody is there to send a voided label again, so the printer tries three labels and then
    pauses, which skips no copy.
    """
    comment = [f"^FX{re.sub(r'[^A-Za-z0-9 ._-]', '?', name)}^FS"] if name else []
    setup = f"^RS{_tag_type(tag)},,,3,P"
    return _format([*comment, setup, *_writes(tag, _DEFAULTS), *_locks(tag, _DEFAULTS)], artwork)


def verifying_format(
    order_id: str, tag: TagWrite, artwork: Artwork | None, options: Options = _DEFAULTS
) -> bytes:
    """A format that tries one label, and sends back what its chip then holds."""
    if not re.fullmatch(r"[A-Za-z0-9]+", order_id):
        raise ValueError(f"{order_id!r} is not letters and digits")
    locks = _locks(tag, options)
    # A lock that fails voids the label after the read-back. One more read shows that none did.
    closing = [_read_uid(tag, _UID_AFTER_LOCKING, options)] if locks else []
    replies = [
        f"^FH_^HV{field},{2 * size},J{order_id}:{field}:,_0D_0A,L^FS"
        for field, size in _reply_sizes(tag, options).items()
    ]
    commands = [
        f"^RS{_tag_type(tag)},,,1,N",
        _read_uid(tag, _UID, options),
        *_writes(tag, options),
        *_reads(tag, options),
        *locks,
        *closing,
        *replies,
    ]
    return _format(commands, artwork)


def judge(tag: TagWrite, fields: Mapping[int, str], options: Options = _DEFAULTS) -> Outcome | None:
    """What the fields sent back for a `verifying_format` prove, or `None` if some are missing."""
    sizes = _reply_sizes(tag, options)
    if not sizes.keys() <= fields.keys():
        return None
    found = {field: _from_hex(fields[field]) for field in sizes}
    uid = found[_UID]
    if tag.band is Band.HF and uid[-1:] == b"\xe0" != uid[:1]:
        uid = uid[::-1]
    # The first four bytes of a TID name the chip's model, and are the same on a whole roll.
    shown = uid.hex().upper() if len(uid) > 4 else ""
    if not all(fields[field] for field in sizes):
        return Outcome(Result.VOID, shown, reason=Message("The printer voided the label."))
    matches = all(
        same_uii(found[field], wanted) if field == _UII else found[field] == wanted
        for field, wanted in _expected(tag, options).items()
    )
    if matches and len(uid) == sizes[_UID]:
        return Outcome(Result.VERIFIED, shown, Proof.READ_BACK)
    # The printer saw nothing wrong, so this label looks like a good one.
    reason = Message("What was read back from the chip differs from what was sent.")
    return Outcome(Result.UNCERTAIN, shown, reason=reason)


def _format(commands: list[str], artwork: Artwork | None) -> bytes:
    drawing = list(_drawing(artwork)) if artwork else []
    return "\n".join(["^XA", *commands, *drawing, "^PQ1", "^XZ", ""]).encode("ascii")


def _drawing(artwork: Artwork) -> Iterator[str]:
    yield f"^PW{artwork.width}^LL{artwork.height}^LH0,0"
    rows = _MAX_GRAPHIC_BYTES // artwork.row_bytes
    for index, strip in enumerate(blocks(artwork.dots, rows * artwork.row_bytes)):
        packed = base64.b64encode(zlib.compress(strip))
        data = f":Z64:{packed.decode()}:{binascii.crc_hqx(packed, 0):04X}"
        yield f"^FO0,{index * rows}^GFA,{len(strip)},{len(strip)},{artwork.row_bytes},{data}^FS"


def _tag_type(tag: TagWrite) -> int:
    return 5 if tag.band is Band.HF else 8


def _wire_memory(tag: TagWrite, options: Options) -> bytes:
    if tag.band is Band.HF and options.reverse_blocks:
        return reverse_each_block(tag.padded_memory, tag.block_size)
    return tag.padded_memory


def _memory_fields(tag: TagWrite, options: Options) -> Iterator[tuple[int, str, bytes]]:
    """Each stretch of user memory: its field number, its `^RF` address and its bytes."""
    unit, bank = (tag.block_size, "") if tag.band is Band.HF else (2, ",3")
    for index, data in enumerate(blocks(_wire_memory(tag, options), _MAX_FIELD_BYTES)):
        yield _MEMORY + index, f"{index * _MAX_FIELD_BYTES // unit},{len(data)}{bank}", data


def _system_bytes(tag: TagWrite) -> Iterator[tuple[int, str, int, bool]]:
    """Each HF system byte to write: its field number, its letter, its value, whether to lock."""
    if tag.band is Band.HF and tag.dsfid is not None:
        yield _DSFID, "D", tag.dsfid, tag.lock_dsfid
    if tag.band is Band.HF and tag.afi is not None:
        yield _AFI, "A", tag.afi, tag.lock_afi


def _writes(tag: TagWrite, options: Options) -> Iterator[str]:
    if tag.band is Band.UHF:
        if len(tag.uii) < 4 or len(tag.uii) % 2:
            raise Refused("A UHF tag needs a UII of whole words.")
        # The printer's own EPC modes would set neither the ISO toggle nor the AFI.
        yield f"^RFW,H,1,2,1^FD{tag.uii[:2].hex().upper()}^FS"
        yield f"^RFW,H,2,{len(tag.uii) - 2},1^FD{tag.uii[2:].hex().upper()}^FS"
    for _, address, data in _memory_fields(tag, options):
        yield f"^RFW,H,{address}^FD{data.hex().upper()}^FS"
    for _, letter, value, _ in _system_bytes(tag):
        yield f"^WF3,,0,1,{letter}^FD{value:02X}^FS"
    if tag.band is Band.HF and tag.eas is not None:
        yield f"^RE{'Y' if tag.eas else 'N'},3"


def _read_uid(tag: TagWrite, field: int, options: Options) -> str:
    if tag.band is Band.HF:
        return f"^RI{field},1,3^FS"
    return f"^RFR,H,0,{options.tid_bytes},2^FN{field}^FS"


def _reads(tag: TagWrite, options: Options) -> Iterator[str]:
    if tag.band is Band.UHF:
        yield f"^RFR,H,1,{len(tag.uii)},1^FN{_UII}^FS"
    for field, address, _ in _memory_fields(tag, options):
        yield f"^RFR,H,{address}^FN{field}^FS"
    for field, letter, _, _ in _system_bytes(tag):
        yield f"^RA{field},1,3,,{letter}^FS"


def _locks(tag: TagWrite, options: Options) -> list[str]:
    return list(_hf_locks(tag, options) if tag.band is Band.HF else _uhf_locks(tag))


def _hf_locks(tag: TagWrite, options: Options) -> Iterator[str]:
    memory, size = _wire_memory(tag, options), tag.block_size
    for first, count in runs(tag.locked_blocks):
        data = memory[first * size : (first + count) * size].ljust(count * size, b"\0")
        yield f"^RFL,H,{first},{len(data)}^FD{data.hex().upper()}^FS"
    for _, letter, value, lock in _system_bytes(tag):
        if lock:
            yield f"^WF3,,1,1,{letter}^FD{value:02X}^FS"


def _uhf_locks(tag: TagWrite) -> Iterator[str]:
    protected = any(tag.access_password)
    if protected:
        yield f"^RFW,H,P^FD{tag.access_password.hex().upper()}^FS"
    style = "L" if protected else "P"
    banks = [style if lock else "" for lock in (protected, tag.lock_uii, tag.lock_memory)]
    if any(banks):
        yield f"^RLM,,{','.join(banks)}^FS"


def _expected(tag: TagWrite, options: Options) -> dict[int, bytes]:
    expected = {field: data for field, _, data in _memory_fields(tag, options)}
    expected |= {field: bytes([value]) for field, _, value, _ in _system_bytes(tag)}
    if tag.band is Band.UHF:
        expected[_UII] = tag.uii
    return expected


def _reply_sizes(tag: TagWrite, options: Options) -> dict[int, int]:
    sizes = {_UID: 8 if tag.band is Band.HF else options.tid_bytes}
    sizes |= {field: len(data) for field, data in _expected(tag, options).items()}
    if _locks(tag, options):
        sizes[_UID_AFTER_LOCKING] = sizes[_UID]
    return sizes


def _from_hex(text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError:
        return b""

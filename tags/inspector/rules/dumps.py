"""A tag's bytes as someone pasted or uploaded them, and what can be made of them."""

import re
from collections.abc import Iterator, Mapping
from typing import IO, NamedTuple, Self

from consortium.core.problems import Message, Refused
from consortium.core.sheets import Column, read_sheet
from tags.iso28560 import (
    BlankTagError,
    DecodeError,
    Encoding,
    Reading,
    Span,
    decode,
    map_memory,
    map_uii,
    normalize_uid,
    parse_hex,
    split_bank,
    strip_lock_status,
)

_COLUMNS = (
    Column(
        "hex",
        ("memory", "user memory", "dump", "data", "사용자 메모리", "메모리", "덤프", "데이터"),
    ),
    Column("uii", ("epc",)),
    Column("pc", ("pc word",)),
    Column("afi"),
    Column("dsfid"),
    Column("uid", ("tid",)),
)
FIELDS = tuple(column.key for column in _COLUMNS)
_MAX_UID = 32
_ONE_BYTE = re.compile("((0x)?[0-9a-f]{2})?", re.IGNORECASE)


class Dump(NamedTuple):
    memory: bytes
    uii: bytes | None = None
    pc: int | None = None
    afi: int | None = None
    dsfid: int | None = None
    uid: bytes = b""

    @classmethod
    def parse(cls, typed: Mapping[str, str]) -> Self:
        """From hex under the names in `FIELDS`, any of which may be empty."""
        fields = {name: _field(name, typed.get(name, "")) for name in FIELDS}
        if not fields["hex"] and not fields["uii"]:
            raise Refused("Give the tag's user memory, or the UII of a UHF tag.")
        uid = fields["uid"]
        if len(uid) > _MAX_UID:
            raise Refused("A UID or TID has at most %(limit)d bytes.", limit=_MAX_UID)
        return cls(
            fields["hex"],
            fields["uii"] or None,
            pc=_number("pc", fields["pc"], 2),
            afi=_number("afi", fields["afi"], 1),
            dsfid=_number("dsfid", fields["dsfid"], 1),
            uid=normalize_uid(uid) if len(uid) == 8 and 0xE0 in (uid[0], uid[7]) else uid,
        )

    def typed(self) -> dict[str, str]:
        """The plainest input from which `parse` gives this dump."""
        fields = {
            "hex": self.memory.hex(),
            "uii": self.uii.hex() if self.uii else "",
            "pc": "" if self.pc is None else f"{self.pc:04x}",
            "afi": "" if self.afi is None else f"{self.afi:02x}",
            "dsfid": "" if self.dsfid is None else f"{self.dsfid:02x}",
            "uid": self.uid.hex(),
        }
        return {name: digits.upper() for name, digits in fields.items() if digits}


def _field(name: str, text: str) -> bytes:
    # A spreadsheet turns the AFI 07 into 7.
    lost_zero = name in ("afi", "dsfid") and len(text.strip()) == 1
    try:
        return parse_hex("0" + text if lost_zero else text)
    except DecodeError as error:
        raise Refused("%(field)s: %(cause)s", field=name.upper(), cause=error.message) from None


def _number(name: str, data: bytes, size: int) -> int | None:
    if data and len(data) != size:
        raise Refused(
            "%(field)s must be %(digits)d hex digits.", field=name.upper(), digits=size * 2
        )
    return int.from_bytes(data) if data else None


class Examination(NamedTuple):
    """A dump with either its reading or the reason why it has none."""

    dump: Dump  # without status bytes, and with the UII bank taken apart
    block_size: int
    reading: Reading | None = None
    error: DecodeError | None = None
    locked_blocks: tuple[int, ...] | None = None  # known only from status bytes

    def require_reading(self) -> Reading:
        if self.error:
            raise self.error
        assert self.reading is not None
        return self.reading

    @property
    def is_blank(self) -> bool:
        return isinstance(self.error, BlankTagError)

    @property
    def uii_spans(self) -> list[Span]:
        """None if there is no UII, or if it is there that the error lies."""
        if not self.dump.uii:
            return []
        encoding = Encoding.PART4 if any(self.dump.memory) else None
        alone = _examine(self.dump._replace(memory=b""), encoding, self.block_size)
        return map_uii(self.dump.uii) if self.reading or alone.reading else []

    @property
    def spans(self) -> list[Span]:
        return map_memory(self.dump.memory, self.reading, self.block_size) if self.reading else []

    @property
    def locked_bytes(self) -> set[int] | None:
        if self.locked_blocks is None:
            return None
        size = self.block_size
        return {block * size + at for block in self.locked_blocks for at in range(size)}


def examine(dump: Dump, *, encoding: Encoding | None = None, block_size: int = 4) -> Examination:
    """Read a dump; failing that, read it as one with a lock status byte before each block."""
    plain = _examine(dump, encoding, 2 if dump.uii else block_size)
    if plain.reading or dump.uii or not (stripped := strip_lock_status(dump.memory, block_size)):
        return plain
    memory, locked_blocks = stripped
    second = _examine(dump._replace(memory=memory), encoding, block_size)
    return second._replace(locked_blocks=locked_blocks) if second.reading else plain


def _examine(dump: Dump, encoding: Encoding | None, block_size: int) -> Examination:
    try:
        if dump.uii:
            uii, pc = split_bank(dump.uii, dump.pc)
            dump = dump._replace(uii=uii, pc=pc, afi=dump.afi if pc is None else pc & 0xFF)
        reading = decode(
            dump.memory,
            uii=dump.uii,
            pc=dump.pc,
            encoding=encoding,
            dsfid=dump.dsfid,
            block_size=block_size,
        )
    except DecodeError as error:
        return Examination(dump, block_size, error=error)
    return Examination(dump, block_size, reading)


class DumpRow(NamedTuple):
    number: int
    typed: dict[str, str]
    problem: Message | None


def read_dumps(file: IO[bytes]) -> Iterator[DumpRow]:
    """The rows of a table with a `hex` or `uii` column, or of a file with one dump on each line."""
    sheet = read_sheet(file, _COLUMNS)
    if not sheet.mapping.keys().isdisjoint({"hex", "uii"}):
        for row in sheet:
            yield DumpRow(row.number, {name: row[name] for name in FIELDS}, row.problem)
        return
    lines = read_sheet(file, (), headed=False)
    # Commas or tabs between the bytes of a dump make it look like a row of a table.
    first = next(iter(lines), None)
    if first and len(first.cells) > 1 and not all(map(_ONE_BYTE.fullmatch, first.cells)):
        raise Refused(
            "The table needs a column headed “hex” or “uii”. Its headers are: %(headers)s.",
            headers=", ".join(sheet.headers)[:500],
        )
    for row in lines:
        yield DumpRow(row.number, {"hex": " ".join(row.cells)}, row.problem)

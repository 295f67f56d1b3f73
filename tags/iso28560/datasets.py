"""Data sets, the units of Part 2 and of Part 4's user memory.

precursor  [offset]  [OID - 15]  length  data  [pad bytes]
"""

from collections.abc import Callable, Collection, Set
from functools import lru_cache
from typing import NamedTuple

from consortium.core.problems import Message

from .compaction import APPLICATION, OCTET, UNPACK, compact
from .elements import ELEMENTS, Format, SetInfo, Value
from .errors import DecodeError
from .image import Role, Span
from .isil import pack_isil, unpack_isil

INDEX = 2
FILLER = 0x80
_HAS_OFFSET = 0x80
_FIRST_INDEXED = 3
_FIRST_LONG_OID = 15


class DataSet(NamedTuple):
    oid: int
    scheme: int
    data: bytes

    @classmethod
    def of(cls, number: int, value: Value, *, compact_isil: bool = True) -> "DataSet":
        if isinstance(value, SetInfo):
            return cls(number, *compact(value.digits))
        match ELEMENTS[number].format:
            case Format.ISIL if compact_isil:
                return cls(number, APPLICATION, pack_isil(value))
            case Format.HEX_CODE:
                return cls(number, APPLICATION, bytes.fromhex(value))
            case Format.DECIMAL_CODE:
                return cls(number, APPLICATION, bytes([int(value)]))
        return cls(number, *compact(value))

    @classmethod
    def oid_index(cls, present: Collection[int], *, room_for: Collection[int] = ()) -> "DataSet":
        """The OID index: a bitmap whose top bit is element 3."""
        size = (max((_FIRST_INDEXED, *present, *room_for)) - _FIRST_INDEXED) // 8 + 1
        top = size * 8 - 1 + _FIRST_INDEXED
        bitmap = sum(1 << (top - oid) for oid in present if oid >= _FIRST_INDEXED)
        return cls(INDEX, APPLICATION, bitmap.to_bytes(size))

    def to_bytes(self, grow: int = 0) -> bytes:
        """The data set, made `grow` bytes longer by an offset byte and pad bytes."""
        header = [self.scheme << 4 | min(self.oid, _FIRST_LONG_OID)]
        if grow:
            header[0] |= _HAS_OFFSET
            header.append(grow - 1)
        if self.oid >= _FIRST_LONG_OID:
            header.append(self.oid - _FIRST_LONG_OID)
        high, low = divmod(len(self.data), 0x80)
        header += [0x80 | high, low] if high else [low]
        return bytes(header) + self.data + bytes(max(grow - 1, 0))


def join(sets: list[DataSet], grow: int = 0) -> bytes:
    """Data sets end to end, made `grow` bytes longer."""
    if not sets or grow > 0x100:
        return b"".join(each.to_bytes() for each in sets) + bytes([FILLER]) * grow
    # Decoders disagree on whether the offset or the OID byte comes first, so pad a data set that
    # has no OID byte where there is one.
    padded = ([each for each in sets if each.oid < _FIRST_LONG_OID] or sets)[-1]
    return b"".join(each.to_bytes(grow if each is padded else 0) for each in sets)


# Where a data set lies: its start, its data's start and end, and its end.
Extent = tuple[int, int, int, int]


class Parsed(NamedTuple):
    elements: dict[int, Value]
    extents: dict[int, Extent]  # by OID, in the order found
    indexed: Set[int] | None  # what the OID index lists, if there is one
    confirmed: bool  # the index lists exactly what was found: the only proof that Part 2 offers

    def data_set(self, oid: int, memory: bytes) -> DataSet:
        start, data_start, data_end, _end = self.extents[oid]
        return DataSet(oid, memory[start] >> 4 & 7, memory[data_start:data_end])

    def warnings(self) -> list[Message]:
        found = [
            Message("Element %(number)d is not defined by the standard, and was skipped.", number=n)
            for n in self.extents
            if n not in ELEMENTS
        ]
        if self.indexed is not None and not self.confirmed:
            found.append(
                Message(
                    "The OID index lists elements [%(listed)s], but the tag holds [%(held)s].",
                    listed=", ".join(map(str, sorted(self.indexed))),
                    held=", ".join(str(n) for n in sorted(self.extents) if n > INDEX),
                )
            )
        return found

    def spans(self) -> list[Span]:
        spans = []
        for oid, (start, data_start, data_end, end) in self.extents.items():
            element, role = (oid, Role.DATA) if oid in ELEMENTS else (None, Role.FOREIGN)
            spans += [
                Span(start, data_start, Role.HEADER, element),
                Span(data_start, data_end, role, element),
                Span(data_end, end, Role.PADDING, element),
            ]
        return spans


def parse(memory: bytes, start: int) -> Parsed:
    """Read data sets up to the terminator.

    The standard puts the offset byte before the OID byte, and several encoders put it after. The
    order that agrees with the OID index wins, and the standard's order wins a tie.
    """
    results: list[Parsed] = []
    errors: list[DecodeError] = []
    for offset_first in (True, False):
        try:
            parsed = _parse(memory, start, offset_first)
        except DecodeError as error:
            errors.append(error)
            continue
        if parsed.confirmed or (
            parsed.indexed is None and parsed.extents.keys() <= ELEMENTS.keys()
        ):
            return parsed
        results.append(parsed)
    if not results:
        raise errors[0]
    return results[0]


def _parse(memory: bytes, at: int, offset_first: bool) -> Parsed:
    elements: dict[int, Value] = {}
    extents: dict[int, Extent] = {}
    indexed: Set[int] | None = None
    size = len(memory)
    while at < size and (precursor := memory[at]):
        if precursor == FILLER:
            at += 1
            continue
        oid = precursor & 0x0F
        if precursor < _HAS_OFFSET and oid < 15 and at + 1 < size and memory[at + 1] < 0x80:
            start = at + 2
            end = stop = start + memory[at + 1]
        else:
            oid, start, stop, end = _long_header(memory, at, offset_first)
        if end > size or not oid or oid in extents:
            raise _misplaced(oid, at, missing=end - size)
        extents[oid] = (at, start, stop, end)
        scheme, data = precursor >> 4 & 7, memory[start:stop]
        try:
            if oid == INDEX:
                indexed = _read_index(scheme, data)
            # Vendors keep places with empty data sets, and those count as absent.
            elif data and oid in _READERS and (value := _READERS[oid](scheme, data)):
                elements[oid] = value
        except ValueError:
            raise DecodeError(
                "The data of element %(number)d is not valid in its compaction scheme.",
                offset=start,
                number=oid,
            ) from None
        at = end
    return Parsed(elements, extents, indexed, indexed == extents.keys() - _UNINDEXED)


def _long_header(memory: bytes, at: int, offset_first: bool) -> tuple[int, int, int, int]:
    """The OID, the data's start and end, and the end of a data set with optional header bytes."""
    header = memory[at : at + 5].ljust(5, b"\0")  # the caller reports a header that is cut short
    has_offset, oid = header[0] >= _HAS_OFFSET, header[0] & 0x0F
    has_oid = oid == _FIRST_LONG_OID
    size = 1 + has_offset + has_oid
    padding = header[1 if offset_first else size - 1] if has_offset else 0
    if has_oid:
        oid += header[size - 1 if offset_first else 1]
    length = header[size]
    if length >= 0x80:
        size += 1
        length = (length & 0x7F) << 7 | header[size]
    start = at + size + 1
    stop = start + length
    if rest := memory[stop : stop + padding].lstrip(b"\x00\x80"):
        offset = min(stop + padding, len(memory)) - len(rest)
        raise DecodeError("A pad byte must be 00 or 80.", offset=offset)
    return oid, start, stop, stop + padding


def _misplaced(oid: int, at: int, *, missing: int) -> DecodeError:
    if not oid:
        return DecodeError("This byte names no data element.", offset=at)
    if missing > 0:
        return DecodeError(
            "Element %(number)d runs past the end of the data (bytes missing: %(missing)d).",
            offset=at,
            number=oid,
            missing=missing,
        )
    return DecodeError("Element %(number)d appears twice.", offset=at, number=oid)


@lru_cache(maxsize=256)
def _read_index(scheme: int, data: bytes) -> frozenset[int]:
    if scheme not in (APPLICATION, OCTET):
        raise ValueError(scheme)
    bitmap, top = int.from_bytes(data), len(data) * 8 - 1
    return frozenset(_FIRST_INDEXED + bit for bit in range(top + 1) if bitmap >> (top - bit) & 1)


def _read_text(scheme: int, data: bytes) -> str:
    return UNPACK[scheme](data).rstrip("\0")


def _read_isil(scheme: int, data: bytes) -> str:
    return unpack_isil(data) if scheme == APPLICATION else _read_text(scheme, data)


def _read_set(scheme: int, data: bytes) -> Value:
    digits = _read_text(scheme, data)
    if digits and SetInfo.from_digits(digits) is None:
        raise ValueError(digits)
    return SetInfo.from_digits(digits) or ""


def _read_code(scheme: int, data: bytes, base: int) -> int:
    raw = scheme in (APPLICATION, OCTET) and len(data) == 1
    code = data[0] if raw else int(_read_text(scheme, data), base)
    if not 0 <= code <= 0xFF:
        raise ValueError(code)
    return code


def _read_gtin(scheme: int, data: bytes) -> str:
    return f"{int.from_bytes(data):013}" if scheme == APPLICATION else _read_text(scheme, data)


_FORMAT_READERS: dict[Format, Callable[[int, bytes], Value]] = {
    Format.ISIL: _read_isil,
    Format.SET: _read_set,
    Format.HEX_CODE: lambda scheme, data: f"{_read_code(scheme, data, 16):02X}",
    Format.DECIMAL_CODE: lambda scheme, data: str(_read_code(scheme, data, 10)),
    Format.GTIN: _read_gtin,
}
_READERS = {n: _FORMAT_READERS.get(element.format, _read_text) for n, element in ELEMENTS.items()}
_UNINDEXED = frozenset(range(1, _FIRST_INDEXED))

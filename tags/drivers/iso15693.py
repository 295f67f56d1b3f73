"""ISO 15693 requests and replies, and the PC/SC transparent session that carries them. No I/O."""

from dataclasses import dataclass
from enum import IntEnum

from tags.drivers.errors import ChipError, CollisionError, SetupError, chip_error, garbled, tag_lost

INVENTORY = bytes.fromhex("26 01 00")
START_SESSION = bytes.fromhex("FF C2 00 00 02 81 00 00")
SWITCH_TO_ISO_15693 = bytes.fromhex("FF C2 00 02 04 8F 02 02 03")
END_SESSION = bytes.fromhex("FF C2 00 00 02 82 00 00")

_ADDRESSED, _OPTION = 0x22, 0x40
_NXP, _TEXAS_INSTRUMENTS = "E004", "E007"
_WRITE_TIMER = bytes.fromhex("5F4604") + (1_000_000).to_bytes(4, "little")
_SUCCESS = b"\x90\x00"


class Command(IntEnum):
    READ_BLOCK = 0x20
    WRITE_BLOCK = 0x21
    LOCK_BLOCK = 0x22
    WRITE_AFI = 0x27
    LOCK_AFI = 0x28
    WRITE_DSFID = 0x29
    LOCK_DSFID = 0x2A
    SYSTEM_INFORMATION = 0x2B
    SET_EAS = 0xA2
    RESET_EAS = 0xA3
    EAS_ALARM = 0xA5

    @property
    def writes(self) -> bool:
        return self not in (Command.READ_BLOCK, Command.SYSTEM_INFORMATION, Command.EAS_ALARM)


@dataclass(frozen=True, slots=True)
class SystemInformation:
    uid: str
    dsfid: int | None
    afi: int | None
    blocks: int
    block_size: int


def has_eas(uid: str) -> bool:
    """The EAS commands are NXP's own."""
    return uid.startswith(_NXP)


def request(command: Command, uid: str, parameters: bytes = b"") -> bytes:
    """A request addressed to one chip. A block that is read comes with its lock byte."""
    option = command is Command.READ_BLOCK or (command.writes and uid[:4] == _TEXAS_INSTRUMENTS)
    chip = bytes.fromhex(uid)
    maker = chip[1:2] if command >= Command.SET_EAS else b""
    return bytes([_ADDRESSED | _OPTION * option, command]) + maker + chip[::-1] + parameters


def reply_data(reply: bytes) -> bytes:
    if not reply:
        raise tag_lost()
    if reply[0] & 1:
        raise chip_error(reply[1:2])
    return reply[1:]


def parse_inventory(data: bytes) -> str:
    if len(data) < 9:
        raise garbled()
    return data[8:0:-1].hex().upper()


def parse_system_information(data: bytes) -> SystemInformation:
    if len(data) < 9:
        raise garbled()
    present, rest = data[0], iter(data[9:])
    dsfid = next(rest, None) if present & 1 else None
    afi = next(rest, None) if present & 2 else None
    size = bytes(rest)[:2] if present & 4 else b""
    if len(size) < 2:
        raise ChipError("This chip does not say how much memory it has.")
    uid = data[8:0:-1].hex().upper()
    return SystemInformation(uid, dsfid, afi, size[0] + 1, (size[1] & 0x1F) + 1)


def wrap(frame: bytes, *, writes: bool = False) -> bytes:
    """The APDU that passes a request to the chip. Without the timer a write seems to fail."""
    objects = (_WRITE_TIMER if writes else b"") + bytes([0x95, len(frame)]) + frame
    return b"\xff\xc2\x00\x01" + bytes([len(objects)]) + objects + b"\x00"


def unwrap(response: bytes) -> bytes:
    """The chip's reply. The outer status word says nothing about the chip."""
    if response[-2:] != _SUCCESS:
        raise SetupError(
            "This reader has no transparent session for ISO 15693 (status %(status)s).",
            status=response[-2:].hex().upper(),
        )
    objects = _data_objects(response[:-2])
    reception = int.from_bytes(objects.get(0x96, b"")[:1])
    if reception & 2:
        raise CollisionError("There is more than one tag on the encoder.")
    if reception or objects.get(0xC0, b"")[1:] != _SUCCESS:
        raise tag_lost()
    return objects.get(0x97, b"")


def _data_objects(data: bytes) -> dict[int, bytes]:
    objects = {}
    while data:
        if len(data) < 2 or len(data) < 2 + data[1]:
            raise garbled()
        objects[data[0]], data = data[2 : 2 + data[1]], data[2 + data[1] :]
    return objects

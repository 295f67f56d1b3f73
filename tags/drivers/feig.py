"""FEIG desk encoders in ISO host mode, over TCP or a serial port."""

from consortium.core.problems import gettext_noop
from tags.drivers import feig_frames, iso15693
from tags.drivers._chips import blocks
from tags.drivers.addresses import Address, Scheme
from tags.drivers.errors import (
    ChipError,
    CollisionError,
    SetupError,
    TagLostError,
    chip_error,
    garbled,
    tag_lost,
)
from tags.drivers.interface import (
    HF_FEATURES,
    REPLY_WAIT,
    REVERSE_BLOCKS,
    Driver,
    Kind,
    Setting,
    Settings,
)
from tags.drivers.iso15693 import Command
from tags.drivers.links import Link, Replies, SerialLink, TcpLink
from tags.drivers.values import Band, Condition, TagReading

_VERSION, _RF_RESET, _HOST_COMMAND, _TRANSPARENT = 0x65, 0x69, 0xB0, 0xBF
_INVENTORY, _READ_BLOCKS, _WRITE_BLOCKS = 0x01, 0x23, 0x24
_ADDRESSED, _WITH_LOCK_BYTES, _MORE = 0x01, 0x08, 0x80
_OK, _NO_TAG, _CORRUPT, _SCAN_MODE, _RADIO, _TOO_MANY, _MORE_DATA, _ISO_ERROR = (
    bytes.fromhex("00 01 02 82 83 93 94 95")
)  # fmt: skip
_ISO_15693_TAG = 0x03
_MAX_REQUEST_BYTES = 128
_MAX_TAGS = 200
_EAS_ALARM_BYTES = 32


class FeigReader:
    def __init__(self, link: Link, settings: Settings, *, advanced: bool) -> None:
        self._link = link
        self._settings = settings
        self._advanced = advanced
        self._replies = Replies(link, feig_frames.ReplyReader().feed)
        # As delivered, a reader turns each block round.
        self._step = 1 if settings["reverse_blocks"] else -1

    def identify(self) -> str:
        version = self._checked(self._exchange(_VERSION))
        return f"FEIG {'.'.join(str(part) for part in version[:3])}"

    def status(self) -> Condition:
        return Condition.READY if self._exchange(_VERSION).status == _OK else Condition.FAULT

    def inventory(self) -> list[str]:
        # A reader may be set to report each tag only once after a reset.
        self._exchange(_RF_RESET)
        uids: list[str] = []
        for page in range(_MAX_TAGS):
            reply = self._exchange(_HOST_COMMAND, bytes([_INVENTORY, _MORE if page else 0]))
            if reply.status == _NO_TAG:
                return uids
            if reply.status in (_TOO_MANY, _RADIO, _CORRUPT):
                break
            data = reply.data if reply.status == _MORE_DATA else self._checked(reply)
            found = blocks(data[1:], 10)
            uids += [t[2:].hex().upper() for t in found if t[0] == _ISO_15693_TAG and len(t) == 10]
            if reply.status == _OK:
                return uids
        raise CollisionError("There is more than one tag on the encoder.")

    def read(self, uid: str) -> TagReading:
        information = self._send(Command.SYSTEM_INFORMATION, uid)
        if len(information) < 12:
            raise garbled()
        size, count = (information[10] & 0x1F) + 1, information[11] + 1
        found: list[bytes] = []
        while (first := len(found)) < count:
            wanted = min(count - first, _MAX_REQUEST_BYTES // size)
            data = self._send(_READ_BLOCKS, uid, bytes([first, wanted]), mode=_WITH_LOCK_BYTES)
            if data[:2] != bytes([wanted, size]) or len(data) != 2 + wanted * (size + 1):
                raise garbled()
            found += blocks(data[2:], size + 1)
        return TagReading(
            uid,
            memory=b"".join(block[1:][:: self._step] for block in found),
            block_size=size,
            afi=information[9],
            dsfid=information[0],
            eas=self._read_eas(uid),
            locked_blocks=tuple(n for n, block in enumerate(found) if block[0] & 1),
        )

    def write_block(self, uid: str, number: int, data: bytes) -> None:
        self._send(_WRITE_BLOCKS, uid, bytes([number, 1, len(data)]) + data[:: self._step])

    def write_afi(self, uid: str, value: int) -> None:
        self._send(Command.WRITE_AFI, uid, bytes([value]))

    def write_dsfid(self, uid: str, value: int) -> None:
        self._send(Command.WRITE_DSFID, uid, bytes([value]))

    def write_eas(self, uid: str, value: bool) -> None:
        self._pass_on(Command.SET_EAS if value else Command.RESET_EAS, uid, 0)

    def lock_block(self, uid: str, number: int) -> None:
        self._send(Command.LOCK_BLOCK, uid, bytes([number, 1]))

    def lock_afi(self, uid: str) -> None:
        self._send(Command.LOCK_AFI, uid)

    def lock_dsfid(self, uid: str) -> None:
        self._send(Command.LOCK_DSFID, uid)

    def close(self) -> None:
        self._link.close()

    def _read_eas(self, uid: str) -> bool | None:
        if not iso15693.has_eas(uid):
            return None
        try:
            return bool(self._pass_on(Command.EAS_ALARM, uid, _EAS_ALARM_BYTES))
        except ChipError:
            return None
        except TagLostError:
            # Silence means "not set" only if the chip is still there.
            self._send(Command.SYSTEM_INFORMATION, uid)
            return False

    def _pass_on(self, command: Command, uid: str, data_bytes: int) -> bytes:
        """Send a command that the reader does not know itself."""
        reply_bytes = 1 + data_bytes + 2  # flags, data and CRC
        length = reply_bytes * (8 if self._settings["reply_length"] == "bits" else 1)
        head = bytes([2 if command.writes else 1]) + length.to_bytes(2) + b"\x02\x1f"
        reply = self._exchange(_TRANSPARENT, head + iso15693.request(command, uid))
        return iso15693.reply_data(self._checked(reply))

    def _send(self, command: int, uid: str, parameters: bytes = b"", *, mode: int = 0) -> bytes:
        data = bytes([command, _ADDRESSED | mode]) + bytes.fromhex(uid) + parameters
        return self._checked(self._exchange(_HOST_COMMAND, data))

    def _exchange(self, command: int, data: bytes = b"") -> feig_frames.Reply:
        self._link.send(feig_frames.request(command, data, advanced=self._advanced))
        reply = self._replies.require(feig_frames.Reply, self._settings["reply_wait"])
        if reply.command != command:
            raise garbled()
        return reply

    @staticmethod
    def _checked(reply: feig_frames.Reply) -> bytes:
        if reply.status == _OK:
            return reply.data
        if reply.status in (_NO_TAG, _CORRUPT, _RADIO):
            raise tag_lost()
        if reply.status == _SCAN_MODE:
            raise SetupError("The reader is in scan mode. Set it to ISO host mode.")
        raise chip_error(reply.data[:1] if reply.status == _ISO_ERROR else bytes([reply.status]))


def _connect(address: Address, settings: Settings) -> FeigReader:
    over_tcp = address.scheme is Scheme.TCP
    advanced = {"standard": False, "advanced": True}.get(settings["frames"], over_tcp)
    if over_tcp:
        return FeigReader(TcpLink(address), settings, advanced=advanced)
    link = SerialLink(address, baud=settings["baud"], parity=settings["parity"], gap=0.005)
    return FeigReader(link, settings, advanced=advanced)


FEIG = Driver(
    slug="feig",
    name="FEIG ID ISC, ID CPR (HF)",
    band=Band.HF,
    kind=Kind.DESK,
    features=HF_FEATURES,
    connect=_connect,
    default_port=10001,
    schemes=(Scheme.TCP, Scheme.SERIAL),
    settings=(
        REVERSE_BLOCKS,
        Setting(
            "frames",
            gettext_noop("Frame type"),
            "auto",
            choices={
                "auto": gettext_noop("Advanced over TCP, standard on a serial port"),
                "standard": gettext_noop("Standard frames"),
                "advanced": gettext_noop("Advanced frames"),
            },
        ),
        Setting(
            "baud",
            gettext_noop("Serial speed in baud"),
            38400,
            choices={speed: str(speed) for speed in (9600, 19200, 38400, 57600, 115200)},
        ),
        Setting(
            "parity",
            gettext_noop("Serial parity"),
            "E",
            choices={"E": gettext_noop("Even parity"), "N": gettext_noop("No parity")},
        ),
        Setting(
            "reply_length",
            gettext_noop("Unit of a transparent reply's length"),
            "bits",
            gettext_noop("Change this only if setting the EAS bit fails."),
            choices={"bits": gettext_noop("Bits"), "bytes": gettext_noop("Bytes")},
        ),
        REPLY_WAIT,
    ),
)

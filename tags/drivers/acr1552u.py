"""The ACS ACR1552U desk encoder, through a PC/SC transparent session."""

from contextlib import suppress

from consortium.core.problems import Refused
from tags.drivers import iso15693
from tags.drivers.addresses import Address, Scheme
from tags.drivers.cards import NetworkSlot, PcscSlot, Slot
from tags.drivers.errors import ChipError, TagLostError, garbled
from tags.drivers.interface import HF_FEATURES, REPLY_WAIT, Driver, Kind, Settings
from tags.drivers.iso15693 import Command
from tags.drivers.links import TcpLink
from tags.drivers.values import Band, Condition, TagReading


class AcrReader:
    def __init__(self, slot: Slot) -> None:
        self._slot = slot
        self._in_session = False

    def identify(self) -> str:
        return self._slot.name

    def status(self) -> Condition:
        self._slot.check()
        return Condition.READY

    def inventory(self) -> list[str]:
        self._end_session()
        if not self._slot.connect():
            return []
        try:
            iso15693.unwrap(self._slot.transmit(iso15693.START_SESSION))
            self._in_session = True
            iso15693.unwrap(self._slot.transmit(iso15693.SWITCH_TO_ISO_15693))
            return [iso15693.parse_inventory(self._exchange(iso15693.INVENTORY))]
        except TagLostError:
            return []

    def read(self, uid: str) -> TagReading:
        chip = iso15693.parse_system_information(self._send(Command.SYSTEM_INFORMATION, uid))
        blocks = [self._send(Command.READ_BLOCK, uid, bytes([n])) for n in range(chip.blocks)]
        if any(len(block) != 1 + chip.block_size for block in blocks):
            raise garbled()
        return TagReading(
            uid,
            memory=b"".join(block[1:] for block in blocks),
            block_size=chip.block_size,
            afi=chip.afi,
            dsfid=chip.dsfid,
            eas=self._read_eas(uid),
            locked_blocks=tuple(n for n, block in enumerate(blocks) if block[0] & 1),
        )

    def write_block(self, uid: str, number: int, data: bytes) -> None:
        self._send(Command.WRITE_BLOCK, uid, bytes([number]) + data)

    def write_afi(self, uid: str, value: int) -> None:
        self._send(Command.WRITE_AFI, uid, bytes([value]))

    def write_dsfid(self, uid: str, value: int) -> None:
        self._send(Command.WRITE_DSFID, uid, bytes([value]))

    def write_eas(self, uid: str, value: bool) -> None:
        self._send(Command.SET_EAS if value else Command.RESET_EAS, uid)

    def lock_block(self, uid: str, number: int) -> None:
        self._send(Command.LOCK_BLOCK, uid, bytes([number]))

    def lock_afi(self, uid: str) -> None:
        self._send(Command.LOCK_AFI, uid)

    def lock_dsfid(self, uid: str) -> None:
        self._send(Command.LOCK_DSFID, uid)

    def close(self) -> None:
        self._end_session()
        self._slot.close()

    def _read_eas(self, uid: str) -> bool | None:
        if not iso15693.has_eas(uid):
            return None
        try:
            return bool(self._send(Command.EAS_ALARM, uid))
        except ChipError:
            return None
        except TagLostError:
            # Silence means "not set" only if the chip is still there.
            self._send(Command.SYSTEM_INFORMATION, uid)
            return False

    def _send(self, command: Command, uid: str, parameters: bytes = b"") -> bytes:
        return self._exchange(iso15693.request(command, uid, parameters), writes=command.writes)

    def _exchange(self, frame: bytes, *, writes: bool = False) -> bytes:
        response = self._slot.transmit(iso15693.wrap(frame, writes=writes))
        return iso15693.reply_data(iso15693.unwrap(response))

    def _end_session(self) -> None:
        if self._in_session:
            self._in_session = False
            with suppress(Refused):  # the tag or the reader may be gone
                self._slot.transmit(iso15693.END_SESSION)


def _connect(address: Address, settings: Settings) -> AcrReader:
    if address.scheme is Scheme.PCSC:
        return AcrReader(PcscSlot(address.place))
    return AcrReader(NetworkSlot(TcpLink(address), settings["reply_wait"]))


ACR1552U = Driver(
    slug="acr1552u",
    name="ACS ACR1552U (HF)",
    band=Band.HF,
    kind=Kind.DESK,
    features=HF_FEATURES,
    connect=_connect,
    default_port=35963,
    schemes=(Scheme.PCSC, Scheme.TCP),
    settings=(REPLY_WAIT,),
)

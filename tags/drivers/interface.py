"""What a driver is. A package adds one by naming a `Driver` in the entry point group
`jangseo.drivers`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, StrEnum
from typing import Any, Protocol

from consortium.core.problems import Message, Refused, gettext_noop
from tags.drivers.addresses import Address, Scheme, parse_address
from tags.drivers.values import Artwork, Band, Condition, Outcome, TagReading, TagWrite

Settings = Mapping[str, Any]


class Connection(Protocol):
    """An open line to a device. Any method may raise `LinkError` or `SetupError`."""

    def identify(self) -> str:
        """Model and firmware. Called once, when the device is first ready."""

    def status(self) -> Condition: ...

    def close(self) -> None: ...


class Printer(Connection, Protocol):
    def print_label(
        self,
        order_id: str,
        tag: TagWrite,
        artwork: Artwork | None,
        keep_waiting: Callable[[Condition], bool],
    ) -> Outcome:
        """Try exactly one label. Call `keep_waiting` every few seconds until it is done."""

    def discard(self) -> None:
        """Drop whatever the printer has received and not printed."""


class Reader(Connection, Protocol):
    """A desk encoder. Methods that take a UID may raise `ChipError` or `TagLostError`."""

    def inventory(self) -> list[str]:
        """The UIDs in the field. A reader that cannot list several raises `CollisionError`."""

    def read(self, uid: str) -> TagReading: ...

    def write_block(self, uid: str, number: int, data: bytes) -> None: ...

    def write_afi(self, uid: str, value: int) -> None: ...

    def write_dsfid(self, uid: str, value: int) -> None: ...

    def write_eas(self, uid: str, value: bool) -> None: ...

    def lock_block(self, uid: str, number: int) -> None: ...

    def lock_afi(self, uid: str) -> None: ...

    def lock_dsfid(self, uid: str) -> None: ...


class Kind(StrEnum):
    PRINTER = "printer"
    DESK = "desk"


class Feature(Enum):
    """Something beyond writing memory that a profile may ask of a device."""

    AFI = gettext_noop("writing the AFI")
    DSFID = gettext_noop("writing the DSFID")
    EAS = gettext_noop("setting the EAS bit")
    LOCK = gettext_noop("locking")
    PASSWORD = gettext_noop("password protection")


HF_FEATURES = frozenset({Feature.AFI, Feature.DSFID, Feature.EAS, Feature.LOCK})


@dataclass(frozen=True, slots=True)
class Setting:
    """A device setting. Its type is that of its default."""

    name: str
    label: str
    default: bool | int | float | str
    help: str = ""
    choices: Mapping[Any, str] | None = None
    limits: tuple[float, float] | None = None

    def clean(self, value: Any) -> Any:
        if isinstance(self.default, float) and type(value) is int:
            value = float(value)
        if (
            type(value) is not type(self.default)
            or (self.choices and value not in self.choices)
            or (self.limits and not self.limits[0] <= float(value) <= self.limits[1])
        ):
            raise Refused(
                "“%(value)s” is not a value for the setting %(name)s.", value=value, name=self.name
            )
        return value


REPLY_WAIT = Setting(
    "reply_wait",
    gettext_noop("Seconds to wait for an answer"),
    3.0,
    gettext_noop("Raise this if the network or the device is slow."),
    limits=(0.05, 10),
)
REVERSE_BLOCKS = Setting(
    "reverse_blocks",
    gettext_noop("Reverse the bytes in each block"),
    False,
    gettext_noop("“Test one label” finds the right value."),
)


@dataclass(frozen=True, kw_only=True)
class Driver:
    slug: str
    name: str
    band: Band
    kind: Kind
    features: frozenset[Feature]
    connect: Callable[[Address, Settings], Printer | Reader]
    """Open the device. The settings are complete and valid."""
    default_port: int
    schemes: tuple[Scheme, ...] = (Scheme.TCP,)
    settings: tuple[Setting, ...] = ()
    capacity: Callable[[Settings], int] | None = None
    """The most bytes of user memory that the device writes, if it has a limit of its own."""

    def clean_settings(self, given: Settings) -> dict[str, Any]:
        """All of this driver's settings, with defaults for those not given."""
        if unknown := given.keys() - {setting.name for setting in self.settings}:
            raise Refused("This device has no setting %(name)s.", name=min(unknown))
        return {s.name: s.clean(given.get(s.name, s.default)) for s in self.settings}

    def clean_address(self, text: str) -> Address:
        address = parse_address(text, self.default_port)
        if address.scheme not in self.schemes:
            raise Refused("This kind of device cannot be reached at %(address)s.", address=text)
        return address

    def check(self, tag: TagWrite, settings: Settings) -> None:
        """Refuse a tag that this device could not finish."""
        if tag.band is not self.band:
            raise Refused(
                "These are %(tags)s tags, and this device writes only %(device)s tags.",
                tags=tag.band.name,
                device=self.band.name,
            )
        for feature in _features_needed(tag):
            if feature not in self.features:
                raise Refused(
                    "The profile calls for %(feature)s, which this device cannot do.",
                    feature=Message(feature.value),
                )
        if self.capacity and len(tag.padded_memory) > (limit := self.capacity(settings)):
            raise Refused(
                "A tag needs %(needed)s bytes, and this device writes at most %(limit)s.",
                needed=len(tag.padded_memory),
                limit=limit,
            )


def _features_needed(tag: TagWrite) -> list[Feature]:
    hf = tag.band is Band.HF
    locks = (tag.locked_blocks, tag.lock_afi, tag.lock_dsfid, tag.lock_uii, tag.lock_memory)
    needs = {
        Feature.AFI: hf and tag.afi is not None,
        Feature.DSFID: hf and tag.dsfid is not None,
        Feature.EAS: tag.eas is not None,
        Feature.PASSWORD: any(tag.access_password),
        Feature.LOCK: any(locks),
    }
    return [feature for feature, needed in needs.items() if needed]

"""The plain values that go to a device and come back from it."""

from dataclasses import dataclass
from enum import StrEnum

from consortium.core.problems import Message


class Band(StrEnum):
    HF = "hf"
    UHF = "uhf"


@dataclass(frozen=True, slots=True)
class TagWrite:
    """Everything that goes into one chip. `None` leaves a system byte as it is."""

    band: Band
    memory: bytes
    """User memory from its first block, in the order that the standard gives."""

    block_size: int = 4
    afi: int | None = None
    dsfid: int | None = None
    eas: bool | None = None
    locked_blocks: tuple[int, ...] = ()
    lock_afi: bool = False
    lock_dsfid: bool = False

    uii: bytes = b""
    """For UHF: the protocol control word, then the unique item identifier."""

    lock_uii: bool = False
    lock_memory: bool = False
    access_password: bytes = b""
    """For UHF: banks are locked under this password, or for ever if there is none."""

    @property
    def padded_memory(self) -> bytes:
        """The memory in whole blocks (HF) or words (UHF), which is all that devices write."""
        unit = self.block_size if self.band is Band.HF else 2
        return self.memory + bytes(-len(self.memory) % unit)


@dataclass(frozen=True, slots=True)
class Artwork:
    """A whole label as a bitmap: rows from the top, high bit at the left, 1 for black."""

    width: int
    height: int
    dots: bytes

    def __post_init__(self) -> None:
        if min(self.width, self.height) < 1 or len(self.dots) != self.row_bytes * self.height:
            raise ValueError(f"{len(self.dots)} bytes are no {self.width}x{self.height} bitmap")

    @property
    def row_bytes(self) -> int:
        return (self.width + 7) // 8


@dataclass(frozen=True, slots=True)
class TagReading:
    """What a desk encoder found in a chip. The UID is upper-case hex, `E0` first."""

    uid: str
    memory: bytes
    block_size: int = 4
    afi: int | None = None
    dsfid: int | None = None
    eas: bool | None = None
    locked_blocks: tuple[int, ...] = ()


class Condition(StrEnum):
    """A device's state, in one vocabulary for all makes."""

    READY = "ready"
    BUSY = "busy"
    PAUSED = "paused"
    LABEL_WAITING = "label_waiting"
    OUT_OF_LABELS = "out_of_labels"
    OUT_OF_RIBBON = "out_of_ribbon"
    HEAD_OPEN = "head_open"
    TAG_ERROR = "tag_error"
    FAULT = "fault"
    SILENT = "silent"
    """Connected, but not answering. A Zebra does this when it is out of labels."""
    UNREACHABLE = "unreachable"
    MISCONFIGURED = "misconfigured"
    """Trying again will not help until someone changes the device or its settings."""


class Task(StrEnum):
    IDENTIFY = "identify"
    PRINT = "print"
    READ = "read"
    """Read the one tag in the field."""
    READ_ALL = "read_all"
    WRITE = "write"
    """Write the one tag in the field, if it is blank or has the order's UID."""
    REWRITE = "rewrite"
    """Write the tag that has the order's UID, whatever else is in the field."""


@dataclass(frozen=True, slots=True)
class Order:
    """One thing for a device to do. The id is letters and digits, and is never used twice."""

    id: str
    task: Task
    tag: TagWrite | None = None
    artwork: Artwork | None = None
    uid: str = ""
    wait: float = 0
    """Seconds for which a desk encoder waits for a tag."""


class Result(StrEnum):
    VERIFIED = "verified"
    VOID = "void"
    """The chip is known not to hold a finished tag."""
    UNCERTAIN = "uncertain"
    NOT_SENT = "not_sent"
    """No chip was touched. Nor was one in any of the results below."""
    ANSWERED = "answered"
    NO_TAG = "no_tag"
    SEVERAL_TAGS = "several_tags"
    OCCUPIED = "occupied"


class Proof(StrEnum):
    READ_BACK = "read_back"
    FLAG = "flag"
    """The device reported success with a new UID, but did not show all that it wrote."""


@dataclass(frozen=True, slots=True)
class Outcome:
    result: Result
    uid: str = ""
    proof: Proof | None = None
    reason: Message | None = None
    readings: tuple[TagReading, ...] = ()

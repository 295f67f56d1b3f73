"""The one table of a label's transitions, which devices, people, downloads and batches all follow.

A label begins as `PENDING`. One that is void, retired or cancelled never moves again: its part gets
a new label.
"""

from dataclasses import dataclass
from enum import StrEnum

from consortium.core.problems import Refused


class State(StrEnum):
    PENDING = "pending"
    EXPORTED = "exported"
    SENT = "sent"
    VERIFIED = "verified"
    CONFIRMED = "confirmed"
    UNCERTAIN = "uncertain"
    VOID = "void"
    RETIRED = "retired"
    CANCELLED = "cancelled"


@dataclass(frozen=True)
class Transition:
    sources: frozenset[State] | set[State]
    target: State


# A tag may exist, but no device has proved it. What is learned next decides.
_UNPROVEN = frozenset({State.SENT, State.EXPORTED, State.UNCERTAIN, State.CONFIRMED})

TRANSITIONS = (
    # It leaves for a device, leaves in a file, or is called off before it leaves.
    Transition({State.PENDING}, State.SENT),
    Transition({State.PENDING}, State.EXPORTED),
    Transition({State.PENDING}, State.CANCELLED),
    # The ledger was restored from a backup, and it may have left since.
    Transition({State.PENDING}, State.UNCERTAIN),
    # A device, a file of results or a person says how it came out.
    Transition(_UNPROVEN, State.VERIFIED),
    Transition(_UNPROVEN, State.CONFIRMED),
    Transition(_UNPROVEN, State.UNCERTAIN),
    Transition(_UNPROVEN, State.VOID),
    # No tag came of it. It waits again, unless its batch was cancelled meanwhile.
    Transition(_UNPROVEN, State.PENDING),
    Transition(_UNPROVEN, State.CANCELLED),
    # Its tag is replaced, overwritten or taken out of use.
    Transition({State.VERIFIED, State.CONFIRMED, State.EXPORTED}, State.RETIRED),
)


class MoveError(Refused):
    """The label cannot go to that state from the one it is in."""


def can(source: str, target: str) -> bool:
    return any(source in row.sources and target == row.target for row in TRANSITIONS)


def require(source: str, target: str) -> None:
    if not can(source, target):
        raise MoveError(
            "A label cannot go from %(source)s to %(target)s.", source=source, target=target
        )

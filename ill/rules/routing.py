"""What the scan of a book on loan means, from the loan and the desk that holds the book."""

from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, StrEnum, auto

from consortium.core.problems import Refused
from ill.rules.transitions import AWAY, WAITING, Mark, Standing, State, Step

#: How long a shipped book is taken to be waiting for the van.
VAN_WAIT = timedelta(days=1)


class Intent(StrEnum):
    """What the desk says it is doing. `AUTO` leaves it to the scan."""

    AUTO = "auto"
    RECEIVE = "receive"
    LEND = "lend"
    RETURN = "return"


class Where(Enum):
    LENDER = auto()
    PICKUP = auto()
    BORROWER = auto()
    """The borrowing library, but not the branch where the reader collects the book."""
    LENDERS_BRANCH = auto()
    """The lending library, but not the branch that the book belongs to."""
    ELSEWHERE = auto()


@dataclass(frozen=True, kw_only=True)
class Sighting:
    standing: Standing
    where: Where
    intent: Intent = Intent.AUTO
    in_crate: bool = False
    """Scanned among many, so not across the counter to a reader."""
    just_shipped: bool = False
    """Shipped so lately that it is more likely still waiting for the van than back already."""
    stale: bool = False
    """Past the time limit of its state: too long in transit, or never collected."""


def next_step(sighting: Sighting) -> Step | None:
    """The step that the scan takes, or None if the book already is where it should be."""
    state = sighting.standing.state
    if sighting.intent is Intent.LEND and sighting.where not in (Where.PICKUP, Where.BORROWER):
        raise Refused("Only the borrowing library lends this book to its reader.")
    if sighting.where is Where.LENDER:
        return _at_lender(sighting)
    if state in WAITING and Mark.OUTSIDE_LENDER in sighting.standing.marks:
        return Step.RECEIVE if _is_at_pickup(sighting) else None
    if state not in AWAY:
        return None
    if state is State.RETURNING:
        return Step.FORWARD
    if sighting.intent is Intent.LEND:
        return None if state is State.ON_LOAN else Step.LEND
    if sighting.intent is Intent.RETURN or _is_wanted_home(sighting):
        return Step.SEND_BACK
    return _at_borrower(sighting) if _is_at_pickup(sighting) else _astray(sighting)


def may_be_a_return(sighting: Sighting) -> bool:
    """A book that is first scanned long after it left may have been to its reader and back."""
    unprompted = sighting.intent is Intent.AUTO and not sighting.in_crate
    return unprompted and sighting.stale and next_step(sighting) is Step.RECEIVE


def may_be_missent(sighting: Sighting) -> bool:
    """A book that is sent home before it was ever received may have come in the wrong crate."""
    unprompted = sighting.intent is Intent.AUTO and not _is_wanted_home(sighting)
    return unprompted and _is_on_its_way(sighting) and next_step(sighting) is Step.SEND_BACK


def _is_on_its_way(sighting: Sighting) -> bool:
    return sighting.standing.state is State.SHIPPED and not sighting.stale


def _is_wanted_home(sighting: Sighting) -> bool:
    return bool(sighting.standing.marks & (Mark.CALLED_OFF | Mark.RECALLED))


def _is_at_pickup(sighting: Sighting) -> bool:
    insists = sighting.where is Where.BORROWER and sighting.intent is Intent.RECEIVE
    return sighting.where is Where.PICKUP or insists


def _at_lender(sighting: Sighting) -> Step | None:
    state = sighting.standing.state
    if state in WAITING:
        return Step.SHIP if sighting.intent is Intent.AUTO else None
    waits_for_van = state is State.SHIPPED and sighting.just_shipped
    if waits_for_van and sighting.intent is Intent.AUTO and not _is_wanted_home(sighting):
        return None
    return Step.CHECK_IN if state in AWAY else None


def _at_borrower(sighting: Sighting) -> Step | None:
    state = sighting.standing.state
    if state is State.SHIPPED:
        return Step.RECEIVE
    if sighting.intent is Intent.RECEIVE:
        return None
    if state is State.RECEIVED and not sighting.stale:
        return None if sighting.in_crate else Step.LEND
    return Step.SEND_BACK


def _astray(sighting: Sighting) -> Step:
    # A book was handed in by its reader, whatever scans were skipped, unless something shows that
    # it is still travelling: it is being unpacked, or passes a branch of one of its two libraries.
    unpacked = sighting.in_crate or sighting.intent is Intent.RECEIVE
    passing = unpacked or sighting.where is not Where.ELSEWHERE
    return Step.FORWARD if passing and _is_on_its_way(sighting) else Step.SEND_BACK

"""Every change of a label's state. No tag is silently doubled or skipped.

Devices `claim` a label before they send it, and `record_outcome` afterwards. What a device cannot
prove waits for a person.
"""

from tags.services.ledger.decisions import (
    cancel_label,
    confirm_exported,
    retire,
    settle_doubt,
    take_back,
)
from tags.services.ledger.lookup import (
    find_by_uid,
    find_copies,
    in_pages,
    live_labels,
    names_one_chip,
    parse_uid,
    shows,
)
from tags.services.ledger.moves import move, move_all
from tags.services.ledger.restoring import (
    doubt_unfinished,
    doubt_waiting,
    doubted_by_restore,
    settle_restored,
)
from tags.services.ledger.writing import (
    Writer,
    begin_rewrite,
    claim,
    claim_next,
    open_attempts,
    record_outcome,
    record_reading,
)

__all__ = [
    "Writer",
    "begin_rewrite",
    "cancel_label",
    "claim",
    "claim_next",
    "confirm_exported",
    "doubt_unfinished",
    "doubt_waiting",
    "doubted_by_restore",
    "find_by_uid",
    "find_copies",
    "in_pages",
    "live_labels",
    "move",
    "move_all",
    "names_one_chip",
    "open_attempts",
    "parse_uid",
    "record_outcome",
    "record_reading",
    "retire",
    "settle_doubt",
    "settle_restored",
    "shows",
    "take_back",
]

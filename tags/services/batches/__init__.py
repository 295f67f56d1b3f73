"""From chosen copies to encoded labels: check, encode, cancel and reprint."""

from tags.services.batches.lifecycle import (
    MAX_COPIES,
    cancel_batch,
    create_batch,
    run_in_foreground,
    start_encoding,
)
from tags.services.batches.outdated import outdated
from tags.services.batches.selection import select_copies, untagged, usual_choices
from tags.services.batches.singles import add_copy, reprint

__all__ = [
    "MAX_COPIES",
    "add_copy",
    "cancel_batch",
    "create_batch",
    "outdated",
    "reprint",
    "run_in_foreground",
    "select_copies",
    "start_encoding",
    "untagged",
    "usual_choices",
]

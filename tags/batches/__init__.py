"""From chosen copies to encoded labels: check, encode, cancel and reprint."""

from tags.batches.chunks import untagged
from tags.batches.lifecycle import (
    MAX_COPIES,
    cancel_batch,
    create_batch,
    run_in_foreground,
    start_encoding,
)
from tags.batches.singles import add_copy, reprint

__all__ = [
    "MAX_COPIES",
    "add_copy",
    "cancel_batch",
    "create_batch",
    "reprint",
    "run_in_foreground",
    "start_encoding",
    "untagged",
]

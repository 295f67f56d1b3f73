"""One function a use case. Pages, the API, commands and tasks all call these."""

from catalog.cataloguing.services.call_numbers import call_number_offers, carry_call_number
from catalog.cataloguing.services.records import (
    CopyNeededError,
    CopyValues,
    InvalidRecordError,
    change_record,
    changes_since,
    check,
    create_record,
    entry_at,
    keep_revisions,
    new_book,
    new_control_number,
    restore,
)
from catalog.cataloguing.services.renaming import UnclearBarcodesError

__all__ = [
    "CopyNeededError",
    "CopyValues",
    "InvalidRecordError",
    "UnclearBarcodesError",
    "call_number_offers",
    "carry_call_number",
    "change_record",
    "changes_since",
    "check",
    "create_record",
    "entry_at",
    "keep_revisions",
    "new_book",
    "new_control_number",
    "restore",
]

"""The catalog's use cases. Leaving out `actor` is deprecated: the system itself then acts."""

from catalog.services.copies import add_copy, change_copy, delete_copy, set_status
from catalog.services.groups import join_groups, split_group
from catalog.services.imports import import_file
from catalog.services.records import (
    StaleRecordError,
    delete_record,
    public_entries,
    public_marc,
    save_record,
    shown_entry,
)

__all__ = [
    "StaleRecordError",
    "add_copy",
    "change_copy",
    "delete_copy",
    "delete_record",
    "import_file",
    "join_groups",
    "public_entries",
    "public_marc",
    "save_record",
    "set_status",
    "shown_entry",
    "split_group",
]

"""One function a use case. Pages, the API, commands and tasks all call these."""

from tags.inspector.services.inspections import (
    CHUNK,
    MAX_FILE_BYTES,
    MAX_TAGS,
    READ_JOB,
    copies_by_barcode,
    delete_inspection,
    inspection_of,
    owner_test,
    read_file,
    start_inspection,
)

__all__ = [
    "CHUNK",
    "MAX_FILE_BYTES",
    "MAX_TAGS",
    "READ_JOB",
    "copies_by_barcode",
    "delete_inspection",
    "inspection_of",
    "owner_test",
    "read_file",
    "start_inspection",
]

"""ISO 18626 messages as values: read leniently, written to schema 1.2. No Django, no I/O."""

from ill.iso18626._messages import (
    Action,
    Agency,
    Confirmation,
    Credentials,
    ErrorType,
    Fault,
    Header,
    Kind,
    Notice,
    Reason,
    Request,
    RequesterMessage,
    Status,
    SupplierMessage,
)
from ill.iso18626._reader import MAX_BYTES, MessageError, read
from ill.iso18626._writer import CONTENT_TYPE, write

__all__ = [
    "CONTENT_TYPE",
    "MAX_BYTES",
    "Action",
    "Agency",
    "Confirmation",
    "Credentials",
    "ErrorType",
    "Fault",
    "Header",
    "Kind",
    "MessageError",
    "Notice",
    "Reason",
    "Request",
    "RequesterMessage",
    "Status",
    "SupplierMessage",
    "read",
    "write",
]

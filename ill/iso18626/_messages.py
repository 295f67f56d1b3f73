"""The messages of ISO 18626 and their closed code lists, as of schema 1.2.

A message holds only what a loan needs. In particular it has no place for `patronInfo`, so what a
partner says about a reader is dropped as the message is read.
"""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import ClassVar, NamedTuple

NAMESPACE = "http://illtransactions.org/2013/iso18626"


class Kind(StrEnum):
    """The three messages. Each is answered by a confirmation of the same kind."""

    REQUEST = "request"
    SUPPLIER = "supplyingAgencyMessage"
    REQUESTER = "requestingAgencyMessage"


class Status(StrEnum):
    REQUEST_RECEIVED = "RequestReceived"
    EXPECT_TO_SUPPLY = "ExpectToSupply"
    WILL_SUPPLY = "WillSupply"
    LOANED = "Loaned"
    OVERDUE = "Overdue"
    RECALLED = "Recalled"
    RETRY_POSSIBLE = "RetryPossible"
    UNFILLED = "Unfilled"
    COPY_COMPLETED = "CopyCompleted"
    LOAN_COMPLETED = "LoanCompleted"
    COMPLETED_WITHOUT_RETURN = "CompletedWithoutReturn"
    CANCELLED = "Cancelled"


class Action(StrEnum):
    STATUS_REQUEST = "StatusRequest"
    RECEIVED = "Received"
    CANCEL = "Cancel"
    RENEW = "Renew"
    SHIPPED_RETURN = "ShippedReturn"
    SHIPPED_FORWARD = "ShippedForward"
    NOTIFICATION = "Notification"
    LOST = "Lost"  # From the 2021 edition: read as it is, written as a marked notification.


LOST_MARK = "#Lost#"


class Reason(StrEnum):
    REQUEST_RESPONSE = "RequestResponse"
    STATUS_REQUEST_RESPONSE = "StatusRequestResponse"
    RENEW_RESPONSE = "RenewResponse"
    CANCEL_RESPONSE = "CancelResponse"
    STATUS_CHANGE = "StatusChange"
    NOTIFICATION = "Notification"


class ErrorType(StrEnum):
    UNSUPPORTED_ACTION = "UnsupportedActionType"
    UNSUPPORTED_REASON = "UnsupportedReasonForMessageType"
    UNRECOGNISED_ELEMENT = "UnrecognisedDataElement"
    UNRECOGNISED_VALUE = "UnrecognisedDataValue"
    BADLY_FORMED = "BadlyFormedMessage"


class Agency(NamedTuple):
    """A library. What peers call an ISIL often is not one, so the value is never checked."""

    value: str
    type: str = "ISIL"


_NOBODY = Agency("")


@dataclass(frozen=True)
class Credentials:
    account: str
    code: str = field(repr=False)


class Fault(NamedTuple):
    type: ErrorType
    value: str = ""


@dataclass(frozen=True, kw_only=True)
class Header:
    """Names a transaction. A part that a received message lacks is empty."""

    supplier: Agency = _NOBODY
    requester: Agency = _NOBODY
    timestamp: datetime | None = None
    request_id: str = ""
    supplier_request_id: str = ""
    credentials: Credentials | None = None


@dataclass(frozen=True, kw_only=True)
class Request:
    kind: ClassVar[Kind] = Kind.REQUEST

    header: Header
    record_id: str = ""
    title: str = ""
    author: str = ""
    volume: str = ""
    isbn: str = ""
    is_reminder: bool = False
    wants_copy: bool = False
    """Only a photocopy or scan will do, not a loan."""
    note: str = ""
    address: str = ""


@dataclass(frozen=True, kw_only=True)
class SupplierMessage:
    kind: ClassVar[Kind] = Kind.SUPPLIER

    header: Header
    reason: Reason
    status: Status
    answer: bool | None = None
    note: str = ""
    reason_unfilled: str = ""
    due: datetime | None = None
    last_change: datetime | None = None
    sent: datetime | None = None
    item_id: str = ""


@dataclass(frozen=True, kw_only=True)
class RequesterMessage:
    kind: ClassVar[Kind] = Kind.REQUESTER

    header: Header
    action: Action
    note: str = ""


Notice = Request | SupplierMessage | RequesterMessage
"""Any message that is answered by a confirmation."""


@dataclass(frozen=True, kw_only=True)
class Confirmation:
    """Says that a message arrived, or what was wrong with it. It is never the lender's decision."""

    kind: Kind
    header: Header
    received: datetime | None = None
    fault: Fault | None = None
    subject: Action | Reason | None = None

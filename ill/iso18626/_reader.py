"""Reading by element name: any version, order or namespace, with or without the envelope."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import TypeVar

from lxml.etree import _Element

from consortium.core import safexml
from consortium.core.problems import Message, Refused
from ill.iso18626._messages import (
    LOST_MARK,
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

MAX_BYTES = 256 * 1024
_MAX_DEPTH = 16
_MAX_ID = 200
_YEARS = range(1970, 9000)

_Code = TypeVar("_Code", bound=StrEnum)


class MessageError(Refused):
    """A message that cannot be taken, with as much of it as a confirmation can repeat."""

    error_type = ErrorType.BADLY_FORMED
    kind = Kind.REQUEST
    header = Header()

    @property
    def fault(self) -> Fault:
        return Fault(self.error_type, str(self))


def read(data: bytes) -> Notice | Confirmation:
    """Read one message or confirmation. Raises `MessageError`."""
    body = _body(data)
    name = safexml.local_name(body)
    kind = _code(Kind, name.removesuffix("Confirmation"))
    if kind is None:
        raise _error(
            ErrorType.UNRECOGNISED_ELEMENT,
            Message("%(name)s is not an ISO 18626 message.", name=name[:80]),
        )
    if name.endswith("Confirmation"):
        return _confirmation(kind, body)
    header = _header(_find(body, "header"))
    try:
        _check(header)
        if kind is Kind.REQUEST:
            return _request(header, body)
        if kind is Kind.SUPPLIER:
            return _supplier_message(header, body)
        return _requester_message(header, body)
    except MessageError as error:
        error.kind, error.header = kind, header
        raise


def _error(error_type: ErrorType, message: Message) -> MessageError:
    error = MessageError(message)
    error.error_type = error_type
    return error


def _body(data: bytes) -> _Element:
    if len(data) > MAX_BYTES:
        raise MessageError("The message is larger than %(limit)s bytes.", limit=MAX_BYTES)
    try:
        root = safexml.parse(data, max_depth=_MAX_DEPTH)
    except safexml.XmlError as error:
        raise MessageError(error.message) from error
    if safexml.local_name(root).lower() != "iso18626message":
        return root
    if len(root) != 1:
        raise MessageError("The envelope must hold one message, not %(count)s.", count=len(root))
    return root[0]


def _find(parent: _Element | None, path: str) -> _Element | None:
    if parent is None:
        return None
    return parent.find("/".join(f"{{*}}{name}" for name in path.split("/")))


def _text(parent: _Element | None, path: str) -> str:
    element = _find(parent, path)
    return "" if element is None else " ".join((element.text or "").split())


def _time(parent: _Element | None, path: str) -> datetime | None:
    """None for what is not a time, and for the year 1 that some peers send to mean "unknown"."""
    try:
        time = datetime.fromisoformat(_text(parent, path))
        time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
    return time if time.year in _YEARS else None


def _code(codes: type[_Code], text: str) -> _Code | None:
    wanted = text.lower().replace("unrecognized", "unrecognised")
    return next((code for code in codes if code.lower() == wanted), None)


def _required(codes: type[_Code], body: _Element, path: str, otherwise: ErrorType) -> _Code:
    text = _text(body, path)
    if not text:
        raise MessageError("The message has no %(name)s.", name=path)
    code = _code(codes, text)
    if code is None:
        raise _error(
            otherwise, Message("%(name)s cannot be “%(value)s”.", name=path, value=text[:80])
        )
    return code


def _agency(header: _Element | None, name: str) -> Agency:
    agency = _find(header, name)
    return Agency(_text(agency, "agencyIdValue"), _text(agency, "agencyIdType") or "ISIL")


def _header(header: _Element | None) -> Header:
    proof = _find(header, "requestingAgencyAuthentication")
    code = _text(proof, "securityCode")
    return Header(
        supplier=_agency(header, "supplyingAgencyId"),
        requester=_agency(header, "requestingAgencyId"),
        timestamp=_time(header, "timestamp"),
        request_id=_text(header, "requestingAgencyRequestId"),
        supplier_request_id=_text(header, "supplyingAgencyRequestId"),
        credentials=Credentials(_text(proof, "accountId"), code) if code else None,
    )


def _check(header: Header) -> None:
    needed = {
        "requestingAgencyRequestId": header.request_id,
        "requestingAgencyId": header.requester.value,
        "supplyingAgencyId": header.supplier.value,
    }
    for name, value in needed.items():
        if not value:
            lack = Message("The message has no %(name)s.", name=name)
            raise _error(ErrorType.UNRECOGNISED_VALUE, lack)
    for name, value in (needed | {"supplyingAgencyRequestId": header.supplier_request_id}).items():
        if len(value) > _MAX_ID:
            excess = Message(
                "%(name)s is longer than %(limit)s characters.", name=name, limit=_MAX_ID
            )
            raise _error(ErrorType.UNRECOGNISED_VALUE, excess)


def _request(header: Header, body: _Element) -> Request:
    work = _find(body, "bibliographicInfo")
    isbns = (
        _text(identifier, "bibliographicItemIdentifier")
        for identifier in body.iterfind("{*}bibliographicInfo/{*}bibliographicItemId")
        if _text(identifier, "bibliographicItemIdentifierCode").upper() == "ISBN"
    )
    address = _find(body, "requestedDeliveryInfo/address/physicalAddress")
    lines = [] if address is None else [" ".join((line.text or "").split()) for line in address]
    request = Request(
        header=header,
        record_id=_text(work, "supplierUniqueRecordId"),
        title=_text(work, "title"),
        author=_text(work, "author"),
        volume=_text(work, "volume"),
        isbn=next(isbns, ""),
        is_reminder=_text(body, "serviceInfo/requestType").lower() == "reminder",
        wants_copy=_text(body, "serviceInfo/serviceType").lower() == "copy",
        note=_text(body, "serviceInfo/note"),
        address=", ".join(filter(None, lines)),
    )
    if not (request.title or request.isbn or request.record_id or request.is_reminder):
        raise _error(
            ErrorType.UNRECOGNISED_VALUE, Message("The request names no title, ISBN or record.")
        )
    return request


def _supplier_message(header: Header, body: _Element) -> SupplierMessage:
    info = _find(body, "messageInfo")
    return SupplierMessage(
        header=header,
        reason=_required(
            Reason, body, "messageInfo/reasonForMessage", ErrorType.UNSUPPORTED_REASON
        ),
        status=_required(Status, body, "statusInfo/status", ErrorType.UNRECOGNISED_VALUE),
        answer={"Y": True, "N": False}.get(_text(info, "answerYesNo")[:1].upper()),
        note=_text(info, "note"),
        reason_unfilled=_text(info, "reasonUnfilled") or _text(info, "reasonRetry"),
        due=_time(body, "statusInfo/dueDate"),
        last_change=_time(body, "statusInfo/lastChange"),
        sent=_time(body, "deliveryInfo/dateSent"),
        item_id=_text(body, "deliveryInfo/itemId"),
    )


def _requester_message(header: Header, body: _Element) -> RequesterMessage:
    # The 2021 edition moved the action and its note into an element of their own.
    section = _find(body, "activeSection")
    section = body if section is None else section
    action = _required(Action, section, "action", ErrorType.UNSUPPORTED_ACTION)
    note = _text(section, "note")
    if action is Action.NOTIFICATION and note.startswith(LOST_MARK):
        action, note = Action.LOST, note.removeprefix(LOST_MARK).strip()
    return RequesterMessage(header=header, action=action, note=note)


def _confirmation(kind: Kind, body: _Element) -> Confirmation:
    header = _find(body, "confirmationHeader")
    fault = None
    if _text(header, "messageStatus").upper() != "OK":
        error_type = _code(ErrorType, _text(body, "errorData/errorType"))
        fault = Fault(error_type or ErrorType.BADLY_FORMED, _text(body, "errorData/errorValue"))
    return Confirmation(
        kind=kind,
        header=_header(header),
        received=_time(header, "timestampReceived"),
        fault=fault,
        subject=_code(Action, _text(body, "action"))
        or _code(Reason, _text(body, "reasonForMessage")),
    )

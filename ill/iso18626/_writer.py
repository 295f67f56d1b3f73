"""Writing schema 1.2. Each message is first an outline, in the order that the schema demands."""

from collections.abc import Mapping
from datetime import UTC, datetime

from lxml import etree

from consortium.core import safexml
from ill.iso18626._messages import (
    LOST_MARK,
    NAMESPACE,
    Action,
    Agency,
    Confirmation,
    Kind,
    Notice,
    Request,
    RequesterMessage,
    SupplierMessage,
)

CONTENT_TYPE = 'application/xml; charset="utf-8"'

# None leaves an element out; empty text writes it empty.
_Outline = Mapping[str, "str | datetime | _Outline | None"]


def write(message: Notice | Confirmation) -> bytes:
    """The message in its envelope, as UTF-8. Its header must have a timestamp."""
    now = message.header.timestamp
    if now is None:
        raise ValueError("A message needs a timestamp.")
    name: str = message.kind
    match message:
        case Request():
            outline = _request(message)
        case SupplierMessage():
            outline = _supplier_message(message, now)
        case RequesterMessage():
            outline = _requester_message(message)
        case Confirmation():
            name, outline = f"{name}Confirmation", _confirmation(message, now)
    # The schema qualifies attributes, and an attribute can only be qualified by a prefix.
    root = etree.Element(
        f"{{{NAMESPACE}}}ISO18626Message", nsmap={None: NAMESPACE, "ill": NAMESPACE}
    )
    root.set(f"{{{NAMESPACE}}}version", "1.2")
    _append(root, {name: outline})
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _append(parent: etree._Element, outline: _Outline) -> None:
    for name, value in outline.items():
        if value is None:
            continue
        element = etree.SubElement(parent, f"{{{NAMESPACE}}}{name}")
        if isinstance(value, str):
            element.text = safexml.clean(value)
        elif isinstance(value, datetime):
            element.text = value.astimezone(UTC).isoformat().replace("+00:00", "Z")
        else:
            _append(element, value)


def _agency(agency: Agency) -> _Outline:
    return {"agencyIdType": agency.type, "agencyIdValue": agency.value}


def _header(message: Notice) -> _Outline:
    header, proof = message.header, message.header.credentials
    return {
        "supplyingAgencyId": _agency(header.supplier),
        "requestingAgencyId": _agency(header.requester),
        "multipleItemRequestId": "",
        "timestamp": header.timestamp,
        "requestingAgencyRequestId": header.request_id,
        "supplyingAgencyRequestId": header.supplier_request_id or None,
        "requestingAgencyAuthentication": (
            {"accountId": proof.account or None, "securityCode": proof.code} if proof else None
        ),
    }


def _request(request: Request) -> _Outline:
    isbn = {"bibliographicItemIdentifier": request.isbn, "bibliographicItemIdentifierCode": "ISBN"}
    delivery = {"address": {"physicalAddress": {"line1": request.address}}}
    return {
        "header": _header(request),
        "bibliographicInfo": {
            "supplierUniqueRecordId": request.record_id or None,
            "title": request.title or None,
            "author": request.author or None,
            "volume": request.volume or None,
            "bibliographicItemId": isbn if request.isbn else None,
        },
        "serviceInfo": {
            "requestType": "Reminder" if request.is_reminder else "New",
            "serviceType": "Copy" if request.wants_copy else "Loan",
            "note": request.note or None,
        },
        "requestedDeliveryInfo": delivery if request.address else None,
    }


def _supplier_message(message: SupplierMessage, now: datetime) -> _Outline:
    delivery = {"dateSent": message.sent or now, "itemId": message.item_id or None}
    return {
        "header": _header(message),
        "messageInfo": {
            "reasonForMessage": message.reason,
            "answerYesNo": {True: "Y", False: "N", None: None}[message.answer],
            "note": message.note or None,
            "reasonUnfilled": message.reason_unfilled or None,
        },
        "statusInfo": {
            "status": message.status,
            "dueDate": message.due,
            "lastChange": message.last_change or now,
        },
        "deliveryInfo": delivery if message.sent or message.item_id else None,
    }


def _requester_message(message: RequesterMessage) -> _Outline:
    action, note = message.action, message.note
    if action is Action.LOST:
        action, note = Action.NOTIFICATION, f"{LOST_MARK} {note}".strip()
    return {"header": _header(message), "action": action, "note": note or None}


def _confirmation(confirmation: Confirmation, now: datetime) -> _Outline:
    header, fault, kind = confirmation.header, confirmation.fault, confirmation.kind
    subject = None if confirmation.subject is Action.LOST else confirmation.subject
    return {
        "confirmationHeader": {
            "supplyingAgencyId": _agency(header.supplier) if header.supplier.value else None,
            "requestingAgencyId": _agency(header.requester) if header.requester.value else None,
            "timestamp": now,
            "requestingAgencyRequestId": header.request_id or None,
            "timestampReceived": confirmation.received or now,
            "messageStatus": "ERROR" if fault else "OK",
        },
        "reasonForMessage": subject if kind is Kind.SUPPLIER else None,
        "action": subject if kind is Kind.REQUESTER else None,
        "errorData": (
            {"errorType": fault.type, "errorValue": fault.value or None} if fault else None
        ),
    }

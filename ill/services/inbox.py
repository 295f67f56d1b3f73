"""Taking a partner's message: who sent it, which loan it is about, and what step it reports."""

import hashlib
from dataclasses import replace
from datetime import UTC, datetime

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from catalog.models import Copy, Record
from consortium.codes.isbn import find_isbns
from consortium.core.problems import Refused
from consortium.models import ApiToken, Library
from ill import iso18626 as iso
from ill.choices import RefusalReason
from ill.models import Exchange, Loan, Partner
from ill.rules.transitions import AWAY, Side, State, Step, StepError, step_for
from ill.services import changes, outbox, requests, steps

_MAX_NOTE = 2000
_NO_TIME = datetime(1970, 1, 1, tzinfo=UTC)


def answer(data: bytes, secret: str = "") -> tuple[iso.Confirmation, bool]:
    """Take a message. Returns its confirmation, and whether the sender proved to be a partner.

    `secret` is what came by HTTP authentication; without it, the message's own header counts.
    """
    message: iso.Notice | iso.Confirmation | iso.MessageError
    try:
        message = iso.read(data)
    except iso.MessageError as error:
        message = error
    header = message.header
    secret = secret or (header.credentials.code if header.credentials else "")
    holders = Partner.objects.filter(is_active=True, secret_digest=ApiToken.digest_of(secret))
    known = bool(secret) and holders.exists()
    fault = None
    if isinstance(message, iso.MessageError):
        fault = message.fault
    elif not known:
        fault = iso.Fault(iso.ErrorType.UNRECOGNISED_VALUE, "The security code is not known here.")
    elif isinstance(message, iso.Confirmation):
        fault = iso.Fault(iso.ErrorType.UNRECOGNISED_ELEMENT, "A confirmation is not a message.")
    elif getattr(message, "action", None) is iso.Action.SHIPPED_FORWARD:
        fault = iso.Fault(iso.ErrorType.UNSUPPORTED_ACTION, "Return the book to its lender.")
    else:
        sender = header.supplier if message.kind is iso.Kind.SUPPLIER else header.requester
        try:
            with transaction.atomic():
                # The lock makes two copies of one message wait for each other.
                partner = holders.with_code(sender.value).select_for_update(no_key=True).first()
                if partner is None:
                    raise Refused("The security code is not that of %(code)s.", code=sender.value)
                _take(partner, message)
        except Refused as refusal:
            fault = iso.Fault(iso.ErrorType.UNRECOGNISED_VALUE, str(refusal))
    now = timezone.now()
    confirmation = iso.Confirmation(
        kind=message.kind,
        header=replace(header, timestamp=now, credentials=None),
        received=header.timestamp or now,
        fault=fault,
        subject=getattr(message, "action", None) or getattr(message, "reason", None),
    )
    return confirmation, known


def _take(partner: Partner, message: iso.Notice) -> None:
    header = message.header
    bare = replace(header, credentials=None, timestamp=header.timestamp or _NO_TIME)
    body = iso.write(replace(message, header=bare))
    digest = hashlib.sha256(body).hexdigest()
    if Exchange.objects.filter(partner=partner, state=Exchange.State.TAKEN, digest=digest).exists():
        return
    we_borrow = message.kind is iso.Kind.SUPPLIER
    member = _member(header.requester if we_borrow else header.supplier)
    side = "borrower" if we_borrow else "lender"
    ours = Q(**{side: member}) | Q(**{f"{side}__parent": member})
    found = Loan.objects.filter(ours, partner=partner, request_id=header.request_id).first()
    loan = steps.locked(found) if found else None
    if isinstance(message, iso.Request):
        loan = _request(partner, member, message, loan)
    elif loan is None:
        raise Refused("No request has the identifier %(id)s.", id=header.request_id)
    Exchange.objects.create(
        partner=partner,
        loan=loan,
        state=Exchange.State.TAKEN,
        kind=message.kind,
        subject=outbox.subject_of(message),
        body=body.decode(),
        digest=digest,
    )
    loan.erased = False  # What a late message says is erased in its turn.
    if isinstance(message, iso.SupplierMessage):
        _from_lender(loan, message, steps.Hand(Side.LENDER, partner.name))
    elif isinstance(message, iso.RequesterMessage):
        _from_borrower(loan, message, steps.Hand(Side.BORROWER, partner.name))
    elif message.wants_copy:
        details = steps.Details("Only loans are offered, not copies.", RefusalReason.POLICY)
        _try(loan, Step.REFUSE, steps.Hand(Side.LENDER, place=member), details)
    loan.save()
    if found:
        changes.changed(loan, "message")


def _member(agency: iso.Agency) -> Library:
    try:
        return Library.objects.by_code(agency.value).institution
    except Refused:
        raise Refused("%(code)s is not a member of this consortium.", code=agency.value) from None


def _request(partner: Partner, lender: Library, request: iso.Request, known: Loan | None) -> Loan:
    isbn = next(iter(find_isbns(request.isbn)), "")
    title = (request.title or request.isbn or request.record_id)[:500]
    if known and request.is_reminder:
        outbox.send_answer(known, iso.Reason.STATUS_REQUEST_RESPONSE)
        return known
    if known and request.title in ("", known.title):
        return known
    if known:
        raise Refused("Another request has the identifier %(id)s.", id=known.request_id)
    if not title:
        raise Refused("No request has the identifier %(id)s.", id=request.header.request_id)
    if lender.status != Library.Status.MEMBER:
        raise Refused("%(code)s is not a member of this consortium.", code=lender.code)
    record = _find_record(lender, request, isbn)
    loan = Loan(
        lender=lender,
        partner=partner,
        request_id=request.header.request_id,
        record=record,
        title=record.title[:500] if record and not request.title else title,
        author=request.author[:300],
        isbn=isbn,
        volume=request.volume[:100],
        address=request.address[:300],
    )
    candidates = []
    if record and (loan.volume or not requests.volumes_of(record.group)):
        copies = Copy.objects.filter(library=lender, record__group=record.group_id)
        candidates = requests.holders(copies, loan.volume)
    return requests.open_loan(loan, candidates, by=partner.name, note=request.note[:_MAX_NOTE])


def _find_record(lender: Library, request: iso.Request, isbn: str) -> Record | None:
    """The lender's record, if only one edition fits. Otherwise its desk chooses the book."""
    own = Record.objects.filter(library=lender).defer("data")
    searches = [
        (request.record_id, own.filter(control_number=request.record_id)),
        (isbn, own.with_isbn(isbn, sets=False)),
        (not isbn and request.title, own.filter(title=request.title)),
    ]
    for given, matches in searches:
        records = list(matches[:10]) if given else []
        if len({record.group_id for record in records}) == 1:
            return records[0]
    return None


def _try(loan: Loan, step: Step, hand: steps.Hand, details: steps.Details) -> bool:
    """A message that comes late or twice finds its step taken, and changes nothing."""
    try:
        steps.apply(loan, step, hand, details)
    except StepError:
        return False
    return True


def _from_borrower(loan: Loan, message: iso.RequesterMessage, hand: steps.Hand) -> None:
    details = steps.Details(note=message.note[:_MAX_NOTE])
    step = step_for(message.action)
    # Once the book has left, the answer to a cancellation is no, and the loan goes on as it was.
    too_late = step is Step.CANCEL and loan.filled
    taken = False
    if step and step is not Step.NOTE and not too_late:
        taken = _try(loan, step, hand, details)
    if details.note and not taken:
        _try(loan, Step.NOTE, hand, details)
    if step is Step.CANCEL:
        cancelled = loan.state in (State.CANCELLED, State.UNFILLED)
        outbox.send_answer(loan, iso.Reason.CANCEL_RESPONSE, cancelled)
    elif step is Step.RENEW:
        outbox.send_answer(loan, iso.Reason.RENEW_RESPONSE, taken)
    elif step is Step.ASK_STATUS:
        outbox.send_answer(loan, iso.Reason.STATUS_REQUEST_RESPONSE)


def _from_lender(loan: Loan, message: iso.SupplierMessage, hand: steps.Hand) -> None:
    loan.supplier_request_id = message.header.supplier_request_id or loan.supplier_request_id
    loan.barcode = loan.barcode or message.item_id[:200]
    listed = message.reason_unfilled in RefusalReason.values
    details = steps.Details(
        note=(message.note or ("" if listed else message.reason_unfilled))[:_MAX_NOTE],
        reason=message.reason_unfilled if listed else "",
        due_on=timezone.localdate(message.due) if message.due else None,
    )
    meanings = _meanings(loan, message, details)
    if not any(_try(loan, step, hand, details) for step in meanings) and details.note:
        _try(loan, Step.NOTE, hand, details)
    if loan.state in AWAY and loan.due_on is None:
        loan.due_on = details.due_on


def _meanings(loan: Loan, message: iso.SupplierMessage, details: steps.Details) -> list[Step]:
    """The steps that a lender's message may report, of which the first that fits is taken."""
    # An answer outranks the status beside it, which some systems fill with the state asked for.
    if message.reason is iso.Reason.CANCEL_RESPONSE and message.answer is False:
        return [Step.SHIP] if message.status is iso.Status.LOANED else [Step.DENY_CANCEL]
    if message.reason is iso.Reason.RENEW_RESPONSE and loan.renewal_asked:
        return [Step.DENY_RENEWAL if message.answer is False else Step.EXTEND]
    granted = message.reason is iso.Reason.CANCEL_RESPONSE and message.answer
    if granted or message.status is iso.Status.CANCELLED:
        return [Step.REFUSE, Step.CALL_OFF, Step.RECALL]
    if message.status is iso.Status.LOANED and loan.filled:
        later = details.due_on and loan.due_on and details.due_on > loan.due_on
        return [Step.EXTEND] if later else []
    step = step_for(message.status)
    return [step] if step else []

"""Filling in a scan's result: where the book goes next, and what the desk should know."""

from catalog.models import Copy
from consortium.core.problems import Message
from consortium.core.wording import say
from consortium.models import Library
from ill.models import Event, Loan, Partner, Scan
from ill.rules.transitions import AWAY, IN_TRANSIT, WAITING, State, Step
from ill.services import crates, requests

_Outcome = Scan.Outcome


def conclude(result: Scan, outcome: Scan.Outcome, direction: Message) -> None:
    result.outcome, result.direction = outcome, direction.to_json()


def done(result: Scan, came_from: State, missing: list[int], *, strayed: bool) -> None:
    loan, copy = result.loan, result.copy
    assert loan is not None
    conclude(result, _Outcome.DONE, _direction(result))
    if loan.called_off:
        _remark(result, Message("The loan was cancelled."))
    if strayed:
        _remark(result, Message("This book belongs to a loan between other libraries."))
    elif loan.state == State.COMPLETED and came_from is not State.RETURNING:
        _remark(result, Message("The borrower never scanned it out. Its steps were filled in."))
    if missing:
        _remark(result, _missing(result, missing))
    elif copy and copy.part_count > 1 and not result.parts:
        _remark(result, Message("Check that all %(count)s parts are there.", count=copy.part_count))


def repeat(result: Scan, latest: Event, *, offer: Step | None) -> None:
    if result.loan is None or result.loan.pk != latest.loan_id:
        result.loan = latest.loan  # The copy has just come home, whatever waits for it next.
    conclude(result, _Outcome.REPEAT, _direction(result))
    result.offer = offer or ""


def no_step(result: Scan, *, offer: Step | None) -> None:
    conclude(result, _Outcome.NO_STEP, _direction(result))
    result.offer = offer or ""
    loan, copy = result.loan, result.copy
    if copy and copy.status == Copy.Status.LOST:
        _remark(result, Message("This book was reported lost. Its owner should mend the catalog."))
    elif loan is None or loan.closed_at:
        _remark(result, Message("This book is on no interlibrary loan."))
    elif loan.state in WAITING and loan.copy_id is None and loan.lender_id:
        _remark(result, Message("No copy is set aside for this request."))


def incomplete(result: Scan, missing: list[int]) -> None:
    conclude(result, _Outcome.INCOMPLETE, _missing(result, missing))
    _remark(result, Message("Scan the rest of the set, or go on without it."))


def wanted_next(result: Scan) -> None:
    _remark(result, Message("Another library is waiting for this title."))
    result.offer = Step.SHIP


def maybe_returned(result: Scan) -> None:
    _remark(result, Message("It left long ago. If a reader is returning it, send it home."))
    result.offer = Step.SEND_BACK


def maybe_missent(result: Scan) -> None:
    _remark(result, Message("Its borrower never received it. If it came in a crate, send it on."))
    result.offer = Step.FORWARD


def missing_note(result: Scan, missing: list[int]) -> str:
    return say(_missing(result, missing)) if missing else ""


def _remark(result: Scan, remark: Message) -> None:
    result.remarks.append(remark.to_json())


def _missing(result: Scan, missing: list[int]) -> Message:
    names = {part.ordinal: part.name for part in result.copy.parts} if result.copy else {}
    listed = (f"{part} ({names[part]})" if names.get(part) else str(part) for part in missing)
    return Message(
        "Missing from this set of %(total)s: part %(parts)s",
        total=len({*result.parts, *missing}),
        parts=", ".join(listed),
    )


def _direction(result: Scan) -> Message:
    loan = result.loan
    if loan is None or loan.state not in AWAY:
        return _homeward(result, loan)
    if loan.state in IN_TRANSIT:
        return _send_to(result, crates.destination_of(loan))
    if loan.state == State.ON_LOAN:
        if loan.due_on:
            return Message("To the reader, due %(date)s", date=loan.due_on.isoformat())
        return Message("To the reader")
    if loan.state == State.RETURNED or loan.called_off or loan.recalled:
        return Message("To the shelf of books to send home")
    return Message("To the hold shelf")


def _homeward(result: Scan, loan: Loan | None) -> Message:
    home = requests.shelf_of(result.copy) if result.copy else loan.lending_party if loan else None
    assert home is not None
    home = home.heir if isinstance(home, Library) else home
    if home != result.library:
        return _send_to(result, home)
    if result.copy and result.copy.call_number:
        place = f"{result.copy.location} {result.copy.call_number}".strip()
        return Message("Back on the shelf: %(place)s", place=place)
    return Message("Back on the shelf")


def _send_to(result: Scan, party: Library | Partner) -> Message:
    if isinstance(party, Library):
        result.destination = party
    else:
        result.partner = party
    return Message("Send to %(library)s", library=party)

"""The desk: each scan takes a book's next step and says where the book goes."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from catalog.models import Copy
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role
from ill.models import Event, Loan, Policy, Scan
from ill.rules.routing import (
    VAN_WAIT,
    Intent,
    Sighting,
    Where,
    may_be_a_return,
    may_be_missent,
    next_step,
)
from ill.rules.transitions import AWAY, IN_TRANSIT, WAITING, Side, State, Step
from ill.services import answers, lookup, requests, steps

_Outcome = Scan.Outcome
_BUTTON_KEYS = ("+", "-")
_SIDES = {
    Where.LENDER: Side.LENDER,
    Where.PICKUP: Side.BORROWER,
    Where.BORROWER: Side.BORROWER,
    Where.LENDERS_BRANCH: Side.ELSEWHERE,
    Where.ELSEWHERE: Side.ELSEWHERE,
}
_INTENT_OF_OFFER: dict[str, Intent] = {Step.SEND_BACK: Intent.RETURN, Step.FORWARD: Intent.RECEIVE}


@dataclass(frozen=True, kw_only=True)
class _Desk:
    library: Library
    actor: Actor
    intent: Intent
    policy: Policy
    insist: bool = False  # the person takes the step that an earlier result only offered
    in_crate: bool = False  # several books were scanned at once

    def is_at(self, library: Library | None) -> bool:
        return library is not None and library.heir.pk == self.library.pk

    def is_within(self, library: Library | None) -> bool:
        return library is not None and library.heir.institution.pk == self.library.institution.pk


@dataclass
class _Item:
    """One book among the codes. The tags of a set's parts come together here."""

    code: str
    books: list[lookup.Book]
    parts: set[int]
    total: int = 0


def scan(
    library: Library,
    codes: Iterable[str],
    *,
    actor: Actor,
    intent: Intent = Intent.AUTO,
    owner: str = "",
) -> list[Scan]:
    """Scan one book or a crateful at a library or branch. Each book gets its own result."""
    actor.require(Role.ILL_DESK, library)
    items = _gather(codes, library, owner, intent)
    if not items:
        raise Refused("Scan or type a barcode first.")
    desk = _Desk(
        library=library, actor=actor, intent=intent, policy=Policy.load(), in_crate=len(items) > 1
    )
    return [_scan(desk, item) for item in items]


@transaction.atomic
def answer(asked: Scan, *, actor: Actor, owner: str = "") -> Scan:
    """Say whose book it is or, with no `owner`, take the step that the result offered."""
    actor.require(Role.ILL_DESK, asked.library)
    fits = owner in [each["code"] for each in asked.owners] if owner else asked.can_insist
    same = Q(loan__copy=asked.copy_id) if asked.copy_id else Q(loan=asked.loan_id)
    overtaken = Event.objects.filter(same, at__gt=asked.at, step__in=steps.HANDLING).exists()
    if (
        not fits
        or overtaken
        or not Scan.objects.filter(pk=asked.pk, answered=False).update(answered=True)
    ):
        raise Refused("That question no longer stands. Scan the book again.")
    asked.answered = True
    if asked.offer == Step.FORWARD:
        undo(asked, actor=actor)  # It was sent home.
    intent = _INTENT_OF_OFFER.get(asked.offer, Intent(asked.intent))
    code = asked.barcode if asked.copy_id and not asked.parts else asked.code
    (item,) = _gather([code], asked.library, owner or asked.owner, intent)
    if asked.outcome != _Outcome.INCOMPLETE and not owner:
        item.parts.clear()  # The set was checked by the scan that this one repeats.
    desk = _Desk(
        library=asked.library, actor=actor, intent=intent, policy=Policy.load(), insist=not owner
    )
    return _scan(desk, item)


def undo(mistake: Scan, *, actor: Actor) -> None:
    if mistake.event is None:
        raise Refused("This scan changed nothing, so there is nothing to undo.")
    steps.undo(mistake.event, actor=actor)
    mistake.refresh_from_db()


def _gather(codes: Iterable[str], library: Library, owner: str, intent: Intent) -> list[_Item]:
    items: dict[object, _Item] = {}
    for typed in codes:
        for code in _contents(typed, library):
            match = lookup.identify(
                code, library, owner=owner, travelling=intent is not Intent.AUTO
            )
            item = items.setdefault(tuple(match.books) or code, _Item(code, match.books, set()))
            if match.part and match.part.parts > 1 and match.part.ordinal:
                item.parts.add(match.part.ordinal)
                item.total = match.part.parts
    return list(items.values())


def _contents(code: str, library: Library) -> list[str]:
    """The code on a crate's list stands for the books that are still in that crate."""
    crate = lookup.crate_named(code)
    if crate is None:
        return [code]
    if crate.destination_id != library.pk:
        raise Refused("%(crate)s goes to %(library)s.", crate=crate, library=crate.addressee)
    numbers = [loan.number for loan in crate.loans().filter(crate=crate).order_by("pk")]
    if not numbers:
        raise Refused("Every book of %(crate)s has been scanned already.", crate=crate)
    return numbers


@transaction.atomic
def _scan(desk: _Desk, item: _Item) -> Scan:
    result = Scan(library=desk.library, code=item.code, intent=desk.intent.value)
    if not item.books and item.code in _BUTTON_KEYS:
        text = Message("The latest result had no button with this key.")
        answers.conclude(result, _Outcome.UNKNOWN, text)
    elif not item.books:
        text = Message("No book is known by this code. Scan it again, or type its barcode.")
        answers.conclude(result, _Outcome.UNKNOWN, text)
    elif len(item.books) > 1:
        result.owners = [book.owner for book in item.books]
        text = Message("Several libraries use this barcode. Look at the book's stamp.")
        answers.conclude(result, _Outcome.AMBIGUOUS, text)
    else:
        try:
            with transaction.atomic():
                _handle(desk, item, result)
        except Refused as refusal:
            answers.conclude(result, _Outcome.REFUSED, refusal.message)
    result.at = timezone.now()
    result.save()
    return result


def _handle(desk: _Desk, item: _Item, result: Scan) -> None:
    book = item.books[0]
    copy = book.copy
    loan = _loan_of(desk, book)
    result.copy, result.loan, result.owner = copy, loan, book.owner["code"]
    result.title = (book.owner["title"] or (loan.title if loan else ""))[:500]
    result.barcode = copy.barcode if copy else loan.barcode if loan else ""
    missing = _missing_parts(desk, item, result)
    where = _where(desk, loan) if loan else Where.ELSEWHERE
    sighting = _sighting(desk, loan, where) if loan else None
    step = next_step(sighting) if sighting else None
    latest = _handled_lately(desk, book)
    if latest and not _is_meant(desk, step, latest):
        answers.repeat(result, latest, offer=_offer(loan, step, where))
    elif loan is None or (step is None and not desk.insist):
        answers.no_step(result, offer=_offer(loan, step, where))
    elif missing and not desk.insist:
        answers.incomplete(result, missing)
    elif step := step or _offer(loan, None, where):
        hand = steps.Hand(_SIDES[where], desk.actor.name, desk.library)
        note = answers.missing_note(result, missing)
        came_from = State(loan.state)
        result.event = steps.apply(loan, step, hand, steps.Details(note=note, copy=copy))
        answers.done(result, came_from, missing, strayed=where is Where.ELSEWHERE)
        if copy and loan.closed_at and _waiting_for(desk, copy):
            answers.wanted_next(result)
        elif sighting and may_be_a_return(sighting):
            answers.maybe_returned(result)
        elif sighting and may_be_missent(sighting):
            answers.maybe_missent(result)
    else:
        answers.no_step(result, offer=None)


def _loan_of(desk: _Desk, book: lookup.Book) -> Loan | None:
    """The book's open loan, locked. Failing that, a request here that this copy would fill."""
    if book.copy is None:
        return steps.locked(book.loan) if book.loan else None
    held = Loan.objects.with_parties().select_for_update(of=["self"])
    own = held.filter(copy=book.copy, closed_at=None)
    loan = own.first()
    if loan is None and desk.intent is Intent.AUTO:
        waiting = _waiting_for(desk, book.copy)
        # Another desk may have shipped this very copy while this one waited for the request's lock.
        loan = own.first() or waiting
    return loan


def _waiting_for(desk: _Desk, copy: Copy) -> Loan | None:
    """The oldest request for the copy's title, even if another copy was set aside for it."""
    shelf = requests.shelf_of(copy)
    if copy.record is None or copy.status not in requests.LENDABLE or not desk.is_within(shelf):
        return None
    waiting = Loan.objects.filter(
        lender__in={shelf.pk, copy.library_id, desk.library.pk},
        state__in=sorted(WAITING),
        record__group=copy.record.group_id,
    ).exclude(borrower=shelf)
    held = waiting.with_parties().select_for_update(of=["self"]).order_by("pk")
    return next((loan for loan in held if requests.is_wanted_volume(loan.volume, copy)), None)


def _where(desk: _Desk, loan: Loan) -> Where:
    if desk.is_at(loan.lender) or (loan.state in WAITING and desk.is_within(loan.lender)):
        return Where.LENDER
    if desk.is_at(loan.borrower):
        return Where.PICKUP
    if desk.is_within(loan.borrower):
        return Where.BORROWER
    return Where.LENDERS_BRANCH if desk.is_within(loan.lender) else Where.ELSEWHERE


def _sighting(desk: _Desk, loan: Loan, where: Where) -> Sighting:
    age = timezone.now() - loan.since
    limit = desk.policy.transit_days if loan.state in IN_TRANSIT else desk.policy.hold_days
    stale = age > timedelta(limit)
    unsent = where is Where.LENDER and loan.crate is not None and loan.crate.sent_at is None
    return Sighting(
        standing=loan.standing,
        where=where,
        intent=desk.intent,
        in_crate=desk.in_crate,
        just_shipped=age < VAN_WAIT or (unsent and not stale),
        stale=stale,
    )


def _handled_lately(desk: _Desk, book: lookup.Book) -> Event | None:
    """The book's last step, if this desk took it moments ago and nothing has happened since."""
    about = Q(loan__copy=book.copy) if book.copy else Q(loan=book.loan)
    since = timezone.now() - timedelta(minutes=desk.policy.repeat_minutes)
    telling = [*steps.HANDLING, Step.CALL_OFF, Step.RECALL]
    latest = Event.objects.filter(about, at__gte=since, undone=False, step__in=telling).last()
    here = latest and latest.place_id == desk.library.pk and latest.step in steps.HANDLING
    return latest if here else None


def _is_meant(desk: _Desk, step: Step | None, latest: Event) -> bool:
    """A desk that insists, or names its task, means it even straight after another step."""
    is_new = step not in (None, Step.FORWARD, latest.step)
    return desk.insist or (is_new and desk.intent is not Intent.AUTO)


def _offer(loan: Loan | None, step: Step | None, where: Where) -> Step | None:
    """What to do if the desk insists that this scan is meant."""
    if step or loan is None:
        return None if step is Step.FORWARD else step
    if where is Where.LENDER and loan.state in AWAY:
        return Step.CHECK_IN
    return Step.LEND if where is Where.PICKUP and loan.state == State.RECEIVED else None


def _missing_parts(desk: _Desk, item: _Item, result: Scan) -> list[int]:
    """The parts of a set whose tags were read neither now nor in the moments before."""
    if not item.parts:
        return []
    same = Q(copy=result.copy) if result.copy else Q(loan=result.loan)
    since = timezone.now() - timedelta(minutes=desk.policy.repeat_minutes)
    last = Scan.objects.filter(same, library=desk.library, at__gte=since).first()
    earlier = last.parts if last and last.outcome == _Outcome.INCOMPLETE else []
    result.parts = sorted({*item.parts, *earlier})
    return [part for part in range(1, item.total + 1) if part not in result.parts]

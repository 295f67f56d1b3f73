"""Making a request, and choosing whom to ask."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import timedelta

from django.db import IntegrityError, transaction
from django.db.models import Count, Exists, OuterRef, QuerySet
from django.utils import timezone

from catalog.models import Copy, Record, UnionGroup
from consortium.codes.isbn import parse_isbn
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import Library, Role
from ill.models import Event, Loan, Partner
from ill.rules.transitions import AWAY, WAITING, State, Step
from ill.services import changes, outbox

LENDABLE = (Copy.Status.AVAILABLE, Copy.Status.ON_LOAN)
_BALANCE_PERIOD = timedelta(days=90)
_SHORTLIST = 50


@dataclass
class Candidate:
    """A library or branch that holds the title."""

    library: Library
    free_copies: list[Copy] = field(default_factory=list)
    balance: int = 0
    """Books lent less books borrowed, lately."""

    @property
    def free(self) -> int:
        return len(self.free_copies)


def shelf_of(copy: Copy) -> Library:
    return copy.branch or copy.library


def volume_key(volume: str) -> str:
    """Libraries write one volume as `2`, `v.2` or `제2권`."""
    return re.sub(r"^(vol|v|제)?[.\s]*0*|권$|\s", "", volume.casefold())


def is_wanted_volume(loan_volume: str, copy: Copy) -> bool:
    return not loan_volume or volume_key(loan_volume) == volume_key(copy.volume)


def volumes_of(group: UnionGroup) -> list[str]:
    """The volumes to choose from, or none if any copy of the title will do."""
    written = Copy.objects.filter(record__group=group).exclude(volume="").order_by("volume")
    volumes = {volume_key(name): name for name in written.values_list("volume", flat=True)}
    in_order = sorted(volumes, key=lambda key: (len(key), key))
    return [volumes[key] for key in in_order] if len(volumes) > 1 else []


def holders(copies: QuerySet[Copy], volume: str = "") -> list[Candidate]:
    """The members that have these copies, those with one on the shelf first."""
    rows = (
        copies.filter(status__in=LENDABLE, library__status=Library.Status.MEMBER)
        .annotate(claimed=Exists(Loan.objects.filter(copy=OuterRef("pk"), closed_at=None)))
        .select_related("library__parent", "branch__parent")
        .order_by("pk")
    )
    found: dict[int, Candidate] = {}
    for copy in rows:
        shelf = shelf_of(copy)
        if shelf.status == Library.Status.MEMBER and is_wanted_volume(volume, copy):
            candidate = found.setdefault(shelf.pk, Candidate(shelf))
            if copy.status == Copy.Status.AVAILABLE and not copy.claimed:
                candidate.free_copies.append(copy)
    return sorted(found.values(), key=lambda candidate: not candidate.free)


def propose_lenders(
    borrower: Library, group: UnionGroup, *, volume: str = "", asked: Collection[int] = ()
) -> list[Candidate]:
    """Whom to ask, best first: a copy on the shelf, then near by, then who has lent least."""

    def convenience(candidate: Candidate) -> tuple[bool, ...]:
        lender = candidate.library
        same_system = lender.institution.pk == borrower.institution.pk
        return not candidate.free, not same_system, lender.region != borrower.region

    passed_over = {borrower.pk, *asked}
    held = holders(Copy.objects.filter(record__group=group), volume)
    others = (candidate for candidate in held if candidate.library.pk not in passed_over)
    shortlist = sorted(others, key=convenience)[:_SHORTLIST]
    balances = _balances([candidate.library.pk for candidate in shortlist])
    for candidate in shortlist:
        candidate.balance = balances[candidate.library.pk]
    return sorted(shortlist, key=lambda each: (convenience(each), each.balance, -each.free))


def _balances(library_ids: list[int]) -> Counter[int]:
    recent = Loan.objects.order_by().filter(
        state__in=sorted(WAITING | AWAY | {State.COMPLETED}),
        requested_at__gte=timezone.now() - _BALANCE_PERIOD,
    )
    balances: Counter[int] = Counter()
    for side, sign in (("lender", 1), ("borrower", -1)):
        rows = recent.filter(**{f"{side}__in": library_ids}).values_list(side).annotate(Count("pk"))
        balances.update({library: sign * count for library, count in rows})
    return balances


@transaction.atomic
def request_loan(
    borrower: Library,
    group: UnionGroup,
    *,
    actor: Actor,
    lender: Library | None = None,
    volume: str = "",
    reader_reference: str = "",
    note: str = "",
) -> Loan:
    """Ask a member for a title: the given one, or else the best.

    If no copy is on the shelf, the request waits for the next that comes home.
    """
    _check_borrower(borrower, actor)
    volumes = volumes_of(group)
    if volumes and not volume:
        raise Refused("Say which volume is wanted: %(volumes)s.", volumes=", ".join(volumes))
    same = Loan.objects.open().filter(borrower=borrower, record__group=group, volume=volume)
    if reader_reference and (loan := same.filter(reader_reference=reader_reference).first()):
        raise Refused("This reader has already asked for it: %(number)s.", number=loan.number)
    if lender is None:
        candidates = propose_lenders(borrower, group, volume=volume)
    else:
        copies = Copy.objects.filter(record__group=group, library=lender.institution)
        held = (each for each in holders(copies, volume) if each.library != borrower)
        candidates = [each for each in held if lender in (each.library, each.library.parent)]
    if not candidates:
        if lender is not None:
            raise Refused("%(library)s has no copy of this title to lend.", library=lender)
        raise Refused("No other member has a copy of this title to lend.")
    record = group.representative
    assert record is not None  # it has copies
    loan = _loan_for(record, borrower, volume, reader_reference)
    return open_loan(loan, candidates, by=actor.name, note=note)


@transaction.atomic
def request_from_partner(
    borrower: Library,
    partner: Partner,
    *,
    actor: Actor,
    title: str,
    author: str = "",
    isbn: str = "",
    volume: str = "",
    reader_reference: str = "",
    note: str = "",
) -> Loan:
    """Ask a library outside the consortium, by ISO 18626."""
    _check_borrower(borrower, actor)
    if not partner.is_active:
        raise Refused("Messages to %(partner)s are switched off.", partner=partner)
    loan = Loan(
        borrower=borrower,
        partner=partner,
        title=title,
        author=author,
        isbn=isbn and parse_isbn(isbn),
        volume=volume,
        reader_reference=reader_reference,
    )
    open_loan(loan, [], by=actor.name, note=note)
    loan.request_id = loan.transaction
    loan.save(update_fields=["request_id"])
    outbox.send_request(loan, note)
    return loan


def pass_on(refused: Loan) -> Loan | None:
    """Put a refused request to the next member that has the book on its shelf."""
    if refused.borrower is None or refused.record is None:
        return None
    asked: set[int] = set()
    earlier: Loan | None = refused
    while earlier is not None:
        asked.add(earlier.lender_id or 0)
        earlier = getattr(earlier, "passed_from", None)
    proposed = propose_lenders(
        refused.borrower, refused.record.group, volume=refused.volume, asked=asked
    )
    candidates = [candidate for candidate in proposed if candidate.free]
    if not candidates:
        return None
    loan = _loan_for(refused.record, refused.borrower, refused.volume, refused.reader_reference)
    first = refused.events.filter(step=Step.REQUEST).first()
    return open_loan(loan, candidates, by="", note=first.note if first else "")


@transaction.atomic
def open_loan(loan: Loan, candidates: list[Candidate], *, by: str, note: str = "") -> Loan:
    """Save a new loan, setting aside the first free copy of the candidates."""
    if not claim_first(loan, (copy for each in candidates for copy in each.free_copies)):
        if candidates:
            loan.lender = candidates[0].library
        loan.save()
    Event.objects.create(
        loan=loan, step=Step.REQUEST, actor_name=by[:200], place=loan.borrower, note=note
    )
    changes.created([loan])
    return loan


def claim_first(loan: Loan, copies: Iterable[Copy]) -> bool:
    """Save the loan with the first of the copies that no other loan has.

    The database decides, so of two desks that claim a copy at once, only one gets it.
    """
    before = loan.copy, loan.barcode, loan.lender
    for copy in copies:
        loan.copy, loan.barcode, loan.lender = copy, copy.barcode, shelf_of(copy)
        try:
            with transaction.atomic():
                loan.save()
        except IntegrityError:
            continue
        return True
    loan.copy, loan.barcode, loan.lender = before
    return False


def _check_borrower(borrower: Library, actor: Actor) -> None:
    actor.require(Role.ILL_DESK, borrower)
    borrower.refuse_if_ended()
    if borrower.status != Library.Status.MEMBER:
        raise Refused("%(library)s is not a member, so it cannot borrow.", library=borrower)


def _loan_for(record: Record, borrower: Library, volume: str, reader_reference: str) -> Loan:
    return Loan(
        borrower=borrower,
        record=record,
        title=f"{record.title} {record.volume}".strip()[:500],
        author=record.author[:300],
        isbn=record.isbn,
        volume=volume,
        reader_reference=reader_reference,
    )

"""Which book a scanned code names: a barcode, a tag's bytes or UID, or the number on a slip."""

import re
from contextlib import suppress
from dataclasses import dataclass

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from catalog.models import Copy, Provenance
from consortium.codes.keyboard import spellings, to_latin
from consortium.core.problems import Refused
from consortium.models import Library
from ill.models import Crate, Loan
from ill.models.loans import CRATE_PREFIX, LOAN_PREFIX
from ill.rules.routing import VAN_WAIT
from ill.rules.transitions import AWAY, WAITING, State
from tags import iso28560
from tags.services import ledger

_ITEM, _OWNER, _SET, _BORROWER, _TRANSACTION, _OTHER_OWNER = 1, 3, 4, 11, 12, 23
_MIN_TAG_BYTES = 6
_MAX_OWNERS = 9


@dataclass(frozen=True)
class Book:
    """A member's copy, or else the loan of a book that has no copy here."""

    copy: Copy | None = None
    loan: Loan | None = None
    stamp: Library | None = None
    """The former owner, if the code that was scanned is from its time."""

    @property
    def owner(self) -> dict[str, str]:
        if self.copy:
            library = self.stamp or self.copy.library
            return {"code": library.code, "name": str(library), "title": self.copy.title}
        assert self.loan is not None
        party = self.loan.lending_party
        return {"code": party.code, "name": str(party), "title": self.loan.title}


@dataclass(frozen=True)
class Match:
    books: list[Book]
    """Several if the code alone cannot tell them apart."""
    part: iso28560.SetInfo | None = None


def identify(code: str, place: Library, *, owner: str = "", travelling: bool = False) -> Match:
    """`owner` is the desk's answer to whose it is. `travelling` rules out books at home."""
    books = _by_barcode(code, place, owner, travelling) or _by_slip(code, place)
    return Match(books) if books else _by_tag(code, owner)


def own_copy(library: Library, barcode: str, *, expected: Copy | None = None) -> Copy:
    """Of two copies that share the barcode since a merger, the `expected` one is meant."""
    if expected and expected.provenances.clashing().filter(barcode__in=spellings(barcode)):
        return expected
    own = Copy.objects.filter(library=library.institution).select_related("library", "branch")
    for spelling in spellings(barcode):
        if copy := own.filter(barcode=spelling).first():
            return copy
    raise Refused("%(library)s has no copy %(barcode)s.", library=library, barcode=barcode)


def crate_named(code: str) -> Crate | None:
    number = _number(CRATE_PREFIX, code)
    return Crate.objects.filter(pk=number).first() if number else None


def _number(prefix: str, code: str) -> int | None:
    found = re.fullmatch(rf"{prefix}([0-9]{{1,18}})", to_latin(code))
    return int(found[1]) if found else None


def _copies() -> QuerySet[Copy]:
    return Copy.objects.select_related("library__parent", "branch__parent", "record").defer(
        "record__data"
    )


def _by_barcode(code: str, place: Library, owner: str, travelling: bool) -> list[Book]:
    forms = spellings(code)
    home = place.institution
    named = Q(barcode__in=forms)
    # These still wear the barcode, though the catalog has given it to another copy.
    # So does one that is away, whatever new barcode awaits it at home.
    left_as = Loan.objects.filter(copy=OuterRef("copy"), barcode=OuterRef("stand_in"))
    wears_it = Q(copy__barcode=F("stand_in")) | Exists(left_as.filter(closed_at=None, filled=True))
    clashes = Provenance.objects.clashed().filter(wears_it, barcode__in=forms)
    borrowed = Loan.objects.open().filter(lender=None, barcode__in=forms).with_parties()
    if owner:
        stamped = Q(library__isil__iexact=owner) | Q(library__local_code__iexact=owner)
        named &= stamped
        known_as = Q(barcode__in=forms) | Q(copy__barcode__in=forms)
        clashes = Provenance.objects.clashed().filter(stamped, known_as)
        borrowed = borrowed.filter(partner__code__iexact=owner)
    former = {clash.copy_id: clash for clash in clashes.select_related("library")}
    copies = _copies().filter(named | Q(pk__in=list(former)))
    open_loan = Loan.objects.filter(copy=OuterRef("pk"), closed_at=None)
    ours = Library.objects.filter(Q(pk=home.pk) | Q(parent=home) | Q(successor=home))
    to_ship_or_check_in = Q(lender__in=ours, state__in=sorted(WAITING | {State.RETURNING}))
    borrowed_here = Q(borrower__in=ours, state__in=sorted(AWAY - {State.RETURNING}))
    expected = to_ship_or_check_in | borrowed_here
    if not travelling:
        expected |= Q(lender__in=ours, state=State.SHIPPED, since__gt=timezone.now() - VAN_WAIT)
    copies = copies.annotate(
        own=Q(library__in=ours),
        away=Exists(open_loan.filter(filled=True)),
        involved=Exists(open_loan.filter(Q(lender__in=ours) | Q(borrower__in=ours, filled=True))),
        expected=Exists(open_loan.filter(expected)),
    )
    found = list(copies.order_by("-involved", "-own", "-away", "pk")[:_MAX_OWNERS])
    loans = list(borrowed[:_MAX_OWNERS])
    worn = {c.pk: c.barcode if c.barcode in forms else former[c.pk].barcode for c in found}
    books = {c.pk: Book(c, stamp=former[c.pk].library if c.pk in former else None) for c in found}
    barcodes = set(worn.values()) | {loan.barcode for loan in loans}
    likeliest = next((form for form in forms if form in barcodes), None)
    found = [copy for copy in found if worn[copy.pk] == likeliest]
    # Every library has an EM0000000001. One that is at home elsewhere is unlikely to be here, and
    # so is one on loan between other libraries, if this desk expects a namesake.
    expects = any(copy.expected for copy in found if copy.away or not travelling)
    away = [books[copy.pk] for copy in found if copy.away and (copy.involved or not expects)]
    away += [Book(loan=loan) for loan in loans if loan.barcode == likeliest]
    at_home = [] if travelling and away else [books[c.pk] for c in found if c.own and not c.away]
    return away + at_home or [books[copy.pk] for copy in found]


def _by_slip(code: str, place: Library) -> list[Book]:
    number = _number(LOAN_PREFIX, code)
    loan = Loan.objects.with_parties().filter(pk=number).first() if number else None
    if loan is None:
        return []
    parties = [party.heir.institution for party in (loan.lender, loan.borrower) if party]
    # Numbers can be guessed, so a third library goes by the book's own barcode if it has one.
    if (loan.barcode or loan.state not in AWAY) and place.institution not in parties:
        return []
    # The slip of a closed loan must not move whichever loan its copy is on by now.
    if loan.copy_id and loan.closed_at is None:
        return [Book(_copies().get(pk=loan.copy_id))]
    return [Book(loan=loan)]


def _by_tag(code: str, owner: str) -> Match:
    try:
        data = iso28560.parse_hex(to_latin(code))
    except Refused:
        return Match([])
    if len(data) < _MIN_TAG_BYTES:
        return Match([])
    with suppress(Refused):
        if len(data) in (8, 12) and (label := ledger.find_by_uid(data.hex().upper())):
            copy = _copies().get(pk=label.copy_id)
            return Match([Book(copy)], iso28560.SetInfo(copy.part_count, label.part))
    # A UHF reader types the tag's UII, and an HF reader its memory.
    for memory, uii in ((data, None), (b"", data)):
        with suppress(Refused):
            elements = iso28560.decode(memory, uii=uii).elements
            if books := _by_elements({_OWNER: owner, **elements} if owner else elements):
                part = elements.get(_SET)
                return Match(books, part if isinstance(part, iso28560.SetInfo) else None)
    return Match([])


def _by_elements(elements: iso28560.Elements) -> list[Book]:
    item, isil, other, borrower, transaction = (
        str(elements.get(number, "")).replace("\0", "")
        for number in (_ITEM, _OWNER, _OTHER_OWNER, _BORROWER, _TRANSACTION)
    )
    if not item:
        return []
    copies = _copies().filter(pk__in=ledger.find_copies(item))
    if isil or other:
        local = Q(local_code__iexact=other or isil)
        owner = Library.objects.with_isil(isil).first() or Library.objects.filter(local).first()
        copies = (
            copies.filter(pk__in=ledger.find_copies(item, owner=owner)) if owner else copies.none()
        )
    clashes = Provenance.objects.clashed().filter(barcode=item).select_related("library")
    stamps = {clash.copy_id: clash.library for clash in clashes}
    books = [Book(copy, stamp=stamps.get(copy.pk)) for copy in copies[:_MAX_OWNERS]]
    if books and (isil or other):
        return books
    borrowed = Loan.objects.open().filter(lender=None).with_parties()
    if borrower and (number := _number("", transaction)):
        ours = Q(borrower__isil__iexact=borrower) | Q(borrower__parent__isil__iexact=borrower)
        if loan := borrowed.filter(ours, pk=number).first():
            return [Book(loan=loan)]
    if isil:
        borrowed = borrowed.filter(Q(partner__code__iexact=isil) | ~Q(partner__code_type="ISIL"))
    return books + [Book(loan=loan) for loan in borrowed.filter(barcode=item)[:_MAX_OWNERS]]

"""Loans, their history, and the crates that they travel in."""

from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy, Provenance, Record
from consortium.core.access import Actor
from consortium.models import Library, Role
from consortium.models.base import Stamped, StampedQuerySet
from ill.choices import STATES, STEPS, RefusalReason
from ill.models.partners import Partner
from ill.rules.transitions import AWAY, BORROWED, CLOSED, WAITING, Mark, Side, Standing, State

LOAN_PREFIX = "ILL-"
CRATE_PREFIX = "CRATE-"

MARK_FIELDS = {
    Mark.OVERDUE: "overdue",
    Mark.RECALLED: "recalled",
    Mark.CALLED_OFF: "called_off",
    Mark.CANCEL_ASKED: "cancel_asked",
    Mark.RENEWAL_ASKED: "renewal_asked",
}


class LoanQuerySet(StampedQuerySet["Loan"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.all() if actor.is_staff else self.involving(actor.library_ids(Role.ILL_DESK))

    def operable_by(self, actor: Actor) -> Self:
        return self.visible_to(actor)

    def involving(self, library_ids: list[int]) -> Self:
        return self.filter(Q(lender__in=library_ids) | Q(borrower__in=library_ids))

    def open(self) -> Self:
        # By state, which leads the indexes, so that closed loans are never read.
        return self.filter(state__in=sorted(WAITING | AWAY))

    def with_parties(self) -> Self:
        return self.select_related("lender__parent", "borrower__parent", "partner")


class Loan(Stamped):
    """One request to one lender. Lender and borrower are libraries or branches.

    With a partner, one of the two is empty and the partner takes its place.
    """

    lender = models.ForeignKey(
        Library,
        on_delete=models.PROTECT,
        null=True,
        related_name="loans_out",
        db_index=False,
        verbose_name=_("lender"),
    )
    borrower = models.ForeignKey(
        Library,
        on_delete=models.PROTECT,
        null=True,
        related_name="loans_in",
        db_index=False,
        verbose_name=_("borrower"),
    )
    partner = models.ForeignKey(
        Partner, on_delete=models.PROTECT, null=True, related_name="loans", db_index=False
    )
    request_id = models.CharField(max_length=200, blank=True)
    supplier_request_id = models.CharField(max_length=200, blank=True)
    address = models.CharField(_("postal address"), max_length=300, blank=True)

    record = models.ForeignKey(Record, on_delete=models.SET_NULL, null=True, related_name="loans")
    title = models.CharField(_("title"), max_length=500)
    author = models.CharField(_("author"), max_length=300, blank=True)
    isbn = models.CharField("ISBN", max_length=20, blank=True)
    volume = models.CharField(_("volume"), max_length=100, blank=True)
    copy = models.ForeignKey(Copy, on_delete=models.PROTECT, null=True, related_name="loans")
    barcode = models.CharField(_("barcode"), max_length=200, blank=True)

    reader_reference = models.CharField(_("reader's reference"), max_length=60, blank=True)
    erased = models.BooleanField(default=False)

    state = models.CharField(_("state"), max_length=10, choices=STATES, default="requested")
    overdue = models.BooleanField(default=False)
    recalled = models.BooleanField(default=False)
    called_off = models.BooleanField(default=False)
    cancel_asked = models.BooleanField(default=False)
    renewal_asked = models.BooleanField(default=False)
    reason = models.CharField(
        _("reason for refusal"), max_length=20, choices=RefusalReason, blank=True
    )
    passed_to = models.OneToOneField(
        "self", on_delete=models.PROTECT, null=True, related_name="passed_from"
    )
    crate = models.ForeignKey(
        "Crate", on_delete=models.PROTECT, null=True, related_name="+", db_index=False
    )
    renewals = models.PositiveSmallIntegerField(default=0)
    due_on = models.DateField(_("due"), null=True)

    # A step that was only implied leaves its time empty: nobody knows when it happened.
    since = models.DateTimeField(_("in this state since"), default=timezone.now)
    requested_at = models.DateTimeField(_("requested"), default=timezone.now, db_index=True)
    shipped_at = models.DateTimeField(null=True)
    received_at = models.DateTimeField(null=True)
    sent_back_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    filled = models.BooleanField(default=False)

    objects = LoanQuerySet.as_manager()

    class Meta:
        verbose_name = _("loan")
        ordering = ["-pk"]
        indexes = [
            models.Index(fields=["lender", "state", "requested_at"], name="loans_out"),
            models.Index(fields=["borrower", "state", "requested_at"], name="loans_in"),
            # Holds all that the dashboard asks of open loans, so that it reads no row.
            models.Index(
                fields=[
                    *("state", "closed_at", "since", "due_on", "lender", "borrower"),
                    *("overdue", "recalled", "called_off"),
                ],
                name="loans_by_state",
            ),
            models.Index(fields=["barcode"], condition=Q(lender=None), name="partners_books"),
            models.Index(fields=["closed_at"], condition=Q(erased=False), name="loans_to_erase"),
            models.Index(fields=["updated_at", "id"], name="loans_by_change"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["copy"], condition=Q(closed_at=None), name="one_open_loan_a_copy"
            ),
            models.UniqueConstraint(
                fields=["partner", "request_id", "lender"],
                condition=Q(partner__isnull=False),
                name="one_loan_a_partners_request",
            ),
            models.CheckConstraint(
                name="loan_has_two_sides",
                condition=Q(partner=None, lender__isnull=False, borrower__isnull=False)
                | Q(partner__isnull=False, lender=None, borrower__isnull=False)
                | Q(partner__isnull=False, lender__isnull=False, borrower=None),
            ),
            models.CheckConstraint(
                name="closed_loan_has_its_time",
                condition=Q(state__in=sorted(map(str, CLOSED)), closed_at__isnull=False)
                | Q(state__in=sorted(map(str, WAITING | AWAY)), closed_at=None),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.number} {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("ill:loan", args=[self.pk])

    @property
    def number(self) -> str:
        return f"{LOAN_PREFIX}{self.pk}"

    @property
    def transaction(self) -> str:
        """The borrower's transaction number, which goes into messages and onto the tag."""
        return self.request_id or str(self.pk)

    @property
    def worn_barcode(self) -> str:
        """The one on the book, also while a merger has the copy listed under a stand-in."""
        return Provenance.objects.worn_barcode(self.copy_id, self.barcode)

    @property
    def lending_party(self) -> Library | Partner:
        return _party(self.lender, self.partner)

    @property
    def borrowing_party(self) -> Library | Partner:
        return _party(self.borrower, self.partner)

    @property
    def standing(self) -> Standing:
        marks = Mark.OUTSIDE_LENDER if self.lender_id is None else Mark.NONE
        for mark, field in MARK_FIELDS.items():
            marks |= mark if getattr(self, field) else Mark.NONE
        return Standing(State(self.state), marks)

    @property
    def is_overdue(self) -> bool:
        past = self.due_on is not None and self.due_on < timezone.localdate()
        return self.overdue or (past and self.state in BORROWED)

    def side_of(self, actor: Actor) -> Side:
        """For which of the two libraries the actor may act: either, both or neither."""
        side = Side(0)
        for role, library in ((Side.LENDER, self.lender_id), (Side.BORROWER, self.borrower_id)):
            if library is not None and actor.can(Role.ILL_DESK, library):
                side |= role
        return side

    def reader_reference_for(self, actor: Actor) -> str:
        """The lender never learns who the reader is."""
        return self.reader_reference if Side.BORROWER in self.side_of(actor) else ""


def _party(library: Library | None, partner: Partner | None) -> Library | Partner:
    party = library or partner
    assert party is not None  # a check constraint sees to it
    return party


class Event(models.Model):
    """A step in a loan's history: who took it, where and when."""

    loan = models.ForeignKey(Loan, on_delete=models.CASCADE, related_name="events")
    step = models.CharField(max_length=20, choices=STEPS)
    at = models.DateTimeField(default=timezone.now)
    actor_name = models.CharField(max_length=200, blank=True)
    place = models.ForeignKey(
        Library, on_delete=models.PROTECT, null=True, related_name="+", db_index=False
    )
    crate = models.ForeignKey("Crate", on_delete=models.PROTECT, null=True, related_name="events")
    note = models.TextField(blank=True)
    implied = models.BooleanField(default=False)
    undone = models.BooleanField(default=False)
    before = models.JSONField(null=True, help_text="What undoing the step restores, if it can be.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.get_step_display()


class CrateQuerySet(models.QuerySet["Crate"]):
    def visible_to(self, actor: Actor) -> Self:
        if actor.is_staff:
            return self.all()
        desks = actor.library_ids(Role.ILL_DESK)
        return self.filter(Q(origin__in=desks) | Q(destination__in=desks))

    def operable_by(self, actor: Actor) -> Self:
        return self.filter(origin__in=actor.libraries(Role.ILL_DESK))

    def with_parties(self) -> Self:
        return self.select_related("origin__parent", "destination__parent", "partner")


class Crate(models.Model):
    """The books that one desk sends to one destination. Scans fill it until it is sent."""

    origin = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="+", verbose_name=_("sender")
    )
    destination = models.ForeignKey(Library, on_delete=models.PROTECT, null=True, related_name="+")
    partner = models.ForeignKey(Partner, on_delete=models.PROTECT, null=True, related_name="+")
    opened_at = models.DateTimeField(_("first book packed"), default=timezone.now)
    sent_at = models.DateTimeField(_("crate sent"), null=True)

    objects = CrateQuerySet.as_manager()
    versioned_with = ("events",)

    class Meta:
        verbose_name = _("crate")
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["origin", to], condition=Q(sent_at=None), name=f"one_open_crate_a_{to}"
            )
            for to in ("destination", "partner")
        ]

    def __str__(self) -> str:
        return f"{CRATE_PREFIX}{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("ill:crate", args=[self.pk])

    @property
    def addressee(self) -> Library | Partner:
        return _party(self.destination, self.partner)

    def loans(self) -> LoanQuerySet:
        """All that was packed. A loan whose `crate` is another by now has left this one."""
        return Loan.objects.filter(pk__in=self.events.filter(undone=False).values("loan"))

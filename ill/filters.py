"""Filters shared by the list pages and the API."""

import re
from datetime import date
from typing import Any

import django_filters as filters
from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q, QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from consortium.codes.keyboard import spellings
from consortium.core.forms import LibraryFilter, SearchFilter, UpdatedSinceFilter
from consortium.core.problems import Refused
from consortium.models import Library, Role
from ill.choices import STATES, RefusalReason
from ill.dashboard.conditions import (
    BANDS,
    LEGS,
    RESULTS,
    Need,
    Result,
    Scope,
    Today,
    has_leg,
    start_of,
)
from ill.models import Crate, Exchange, Loan, Partner, Scan
from ill.models.loans import LOAN_PREFIX, LoanQuerySet
from ill.rules.transitions import CLOSED

_BANDS = [(key, band.label) for key, band in BANDS.items()]
_DATES = [MinValueValidator(date(1970, 1, 2)), MaxValueValidator(date(9000, 1, 1))]


class _Flag(filters.BooleanFilter):
    """A tick box that is on or absent."""

    field_class = forms.BooleanField

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=forms.CheckboxInput, **kwargs)


class LoanFilters(filters.FilterSet):
    """Closed loans are left out unless asked for, by `closed` or by a filter that implies them."""

    q = filters.CharFilter(label=_("Search"), max_length=200, method="_search")
    library = LibraryFilter(method="_nothing")
    side = filters.ChoiceFilter(
        label=_("Our side"),
        choices=[("lender", _("Lending")), ("borrower", _("Borrowing"))],
        method="_by_condition",
    )
    state = filters.ChoiceFilter(label=_("State"), choices=list(STATES.items()))
    need = filters.ChoiceFilter(
        label=_("Needs action today"), choices=Need.choices, method="_by_condition"
    )
    closed = _Flag(label=_("Show closed loans"), method="_nothing")

    in_transit = filters.ChoiceFilter(
        label=_("Time in transit so far"), choices=_BANDS, method="_by_condition"
    )
    overdue = filters.ChoiceFilter(label=_("Overdue"), choices=_BANDS, method="_by_condition")
    result = filters.ChoiceFilter(label=_("Result"), choices=Result.choices, method="_by_condition")
    reason = filters.ChoiceFilter(
        label=capfirst(_("reason for refusal")), choices=RefusalReason.choices
    )
    leg = filters.ChoiceFilter(
        label=_("Has completed the leg"),
        choices=[(name, leg.label) for name, leg in LEGS.items()],
        method="_by_condition",
    )
    lender = filters.CharFilter(label=_("Lender's code"), max_length=200, method="_by_party")
    borrower = filters.CharFilter(label=_("Borrower's code"), max_length=200, method="_by_party")
    requested_from = filters.DateFilter(
        label=_("Requested on or after"),
        method="_by_condition",
        validators=_DATES,
        widget=forms.DateInput({"type": "date"}),
    )
    updated_since = UpdatedSinceFilter()

    class Meta:
        model = Loan
        fields: list[str] = []

    def filter_queryset(self, queryset: LoanQuerySet) -> LoanQuerySet:
        chosen = self.form.cleaned_data
        self.today = Today(Scope.of(self.request.actor, chosen.get("library")))
        if chosen.get("library"):
            queryset = queryset.involving(self.today.scope.library_ids or [])
        wants_closed = chosen.get("state") in CLOSED or chosen.get("need") == Need.UNFILLED
        if not (
            wants_closed or any(map(chosen.get, ("closed", "reason", "result", "updated_since")))
        ):
            queryset = queryset.open()
        filtered: LoanQuerySet = super().filter_queryset(queryset)
        return filtered

    def _nothing(self, loans: LoanQuerySet, name: str, value: object) -> LoanQuerySet:
        return loans

    def _by_condition(self, loans: LoanQuerySet, name: str, value: Any) -> LoanQuerySet:
        match name:
            case "side":
                return loans.filter(self.today.scope.as_side(value))
            case "need":
                return loans.filter(self.today.need(Need(value)))
            case "in_transit":
                return loans.filter(self.today.in_transit(BANDS[value]))
            case "overdue":
                return loans.filter(self.today.overdue(BANDS[value]))
            case "result":
                return loans.filter(RESULTS[Result(value)])
            case "leg":
                return loans.filter(has_leg(LEGS[value]))
        return loans.filter(requested_at__gte=start_of(value))

    def _by_party(self, loans: LoanQuerySet, side: str, code: str) -> LoanQuerySet:
        outside = Q(partner__in=Partner.objects.with_code(code), **{side: None})
        try:
            return loans.filter(outside | Q(**{side: Library.objects.by_code(code)}))
        except Refused:
            return loans.filter(outside)

    def _search(self, loans: LoanQuerySet, name: str, text: str) -> LoanQuerySet:
        forms_typed = spellings(text)
        found = Q(title__icontains=forms_typed[0]) | Q(barcode__in=forms_typed) | Q(isbn=text)
        if number := re.fullmatch(rf"(?:{LOAN_PREFIX})?([1-9][0-9]{{0,17}})", text.upper()):
            found |= Q(pk=int(number[1]))
        # A lender must not be able to try readers' references.
        ours = Q(borrower__in=self.request.actor.libraries(Role.ILL_DESK))
        return loans.filter(found | (Q(reader_reference=text) & ours))


class CrateFilters(filters.FilterSet):
    origin = LibraryFilter("origin", label=capfirst(_("sender")))
    destination = LibraryFilter("destination", label=_("Destination"))
    unsent = _Flag(label=_("Only those still being packed"), method="_unsent")

    class Meta:
        model = Crate
        fields: list[str] = []

    def _unsent(self, crates: QuerySet[Crate], name: str, value: bool) -> QuerySet[Crate]:
        return crates.filter(sent_at=None) if value else crates


class ScanFilters(filters.FilterSet):
    library = LibraryFilter()

    class Meta:
        model = Scan
        fields = ["library", "outcome", "barcode"]


class PartnerFilters(filters.FilterSet):
    q = SearchFilter("name", "code")

    class Meta:
        model = Partner
        fields = ["q"]


class ExchangeFilters(filters.FilterSet):
    q = SearchFilter("partner__name", "partner__code", "loan__request_id", "loan__title")
    troubled = _Flag(label=_("Only those with a problem"), method="_troubled")

    class Meta:
        model = Exchange
        fields = ["q", "state"]

    def _troubled(self, messages: Any, name: str, value: bool) -> Any:
        return messages.troubled() if value else messages

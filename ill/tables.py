from typing import Any

import django_tables2 as tables
from django.template.loader import render_to_string
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from consortium.core.wording import say
from ill.models import Crate, Exchange, Loan, Partner
from ill.templatetags.loans import exchange_badge, loan_badges

_UNBROKEN = {"td": {"class": "text-nowrap"}}


class LoanTable(tables.Table):
    number = tables.Column(_("Loan number"), linkify=True, order_by="pk", attrs=_UNBROKEN)
    title = tables.Column(orderable=False)
    lending_party = tables.Column(capfirst(_("lender")), orderable=False)
    borrowing_party = tables.Column(capfirst(_("borrower")), orderable=False)
    since = tables.DateColumn(attrs=_UNBROKEN)
    due_on = tables.DateColumn(attrs=_UNBROKEN)

    class Meta:
        model = Loan
        fields = ["number", "state", "title", "lending_party", "borrowing_party", "since", "due_on"]

    def render_state(self, record: Loan) -> str:
        return loan_badges(record)


class CrateTable(tables.Table):
    id = tables.Column(capfirst(_("crate")), linkify=True, attrs=_UNBROKEN)
    addressee = tables.Column(_("Destination"), orderable=False)
    books = tables.Column(_("Books"), default="0", orderable=False)
    sent_at = tables.DateTimeColumn(default=_("Still being packed"))

    class Meta:
        model = Crate
        fields = ["id", "origin", "addressee", "books", "opened_at", "sent_at"]

    def render_id(self, record: Crate) -> str:
        return str(record)


class PartnerTable(tables.Table):
    name = tables.Column(linkify=True)
    url = tables.Column()

    class Meta:
        model = Partner
        fields = ["name", "code", "url", "is_active"]


class ExchangeTable(tables.Table):
    loan = tables.Column(linkify=True)
    problem = tables.Column(orderable=False)

    class Meta:
        model = Exchange
        fields = ["created_at", "partner", "loan", "subject", "state", "problem"]

    def render_subject(self, record: Exchange) -> str:
        return record.in_words

    def render_state(self, record: Exchange) -> str:
        return exchange_badge(record)

    def render_problem(self, record: Exchange, value: Any) -> str:
        context = {"exchange": record, "problem": say(value)}
        return render_to_string("ill/_problem.html", context, self.request)

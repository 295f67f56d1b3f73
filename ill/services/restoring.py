"""The numbers that a restore makes skip, and the loan work that its hold keeps back."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from consortium.core.restoring import Item, Series, primary_keys
from ill.models import Crate, Exchange, Loan
from ill.rules.transitions import WAITING


def series() -> Iterator[Series]:
    """A loan's id is also its transaction number on the tag, and its ISO 18626 request id."""
    yield primary_keys(Loan, _("Loan and transaction numbers"))
    yield primary_keys(Crate, _("Crate numbers"))


def items() -> Iterator[Item]:
    messages = Exchange.objects.filter(state=Exchange.State.WAITING).count()
    yield Item("partner_messages", _("Messages to partners"), messages, reverse("ill:exchanges"))
    requests = Loan.objects.filter(state__in=sorted(WAITING)).count()
    label = _("Loan requests whose time limit is stopped")
    yield Item("loan_requests", label, requests, reverse("ill:loans"))

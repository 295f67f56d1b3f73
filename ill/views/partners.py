from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_stubs_ext import StrOrPromise

from consortium.core.access import ActorRequest
from consortium.core.middleware import redirect_back
from consortium.core.views.generic import Action, FormPage, ListPage, SettingsPage
from consortium.models import Role
from ill.filters import ExchangeFilters, PartnerFilters
from ill.forms import PartnerForm, PolicyForm
from ill.models import Exchange, Partner
from ill.services import outbox, partners
from ill.tables import ExchangeTable, PartnerTable


class PolicyPage(SettingsPage):
    title = _("Loan settings")
    intro = _("Loan periods and time limits, for the whole consortium. Days are calendar days.")
    form_class = PolicyForm

    def get_actions(self) -> list[Action]:
        return [Action(_("Loan partners"), reverse("ill:partners"))]


class PartnerList(ListPage):
    title = _("Loan partners")
    staff_only = True
    queryset = Partner.objects.all()
    table_class = PartnerTable
    filterset_class = PartnerFilters
    empty_text = _("No partner yet. Register one to lend and borrow outside the consortium.")

    def intro(self) -> str:  # type: ignore[override]
        text = gettext("Libraries outside the consortium. They send ISO 18626 messages to %(url)s")
        return text % {"url": settings.SITE_URL + reverse("ill:iso18626")}

    def get_actions(self) -> list[Action]:
        return [
            Action(_("Messages with partners"), reverse("ill:exchanges")),
            Action(_("Register a partner"), reverse("ill:partner-add"), primary=True),
        ]


class PartnerPage(FormPage):
    staff_only = True
    form_class = PartnerForm
    success_message = _("The partner is saved.")

    def get_instance(self) -> Partner | None:
        return get_object_or_404(Partner, pk=self.kwargs["pk"]) if self.kwargs else None

    def get_title(self) -> StrOrPromise:
        return str(self.get_instance() or _("Register a partner"))

    def get_initial(self) -> dict[str, Any]:
        return {} if self.kwargs else {"secret": partners.new_secret()}

    def perform(self, form: PartnerForm) -> str:
        secret = form.cleaned_data["secret"]
        partners.save_partner(form.instance, actor=self.request.actor, secret=secret)
        return reverse("ill:partners")


class ExchangeList(ListPage):
    title = _("Messages with partners")
    role = Role.ILL_DESK
    queryset = Exchange.objects.select_related("partner", "loan")
    table_class = ExchangeTable
    filterset_class = ExchangeFilters
    empty_text = _("No message yet. They appear once a loan with a partner is requested.")


@require_POST
def resend(request: ActorRequest, pk: int) -> HttpResponse:
    exchange = get_object_or_404(Exchange.objects.operable_by(request.actor), pk=pk)
    outbox.resend(exchange, actor=request.actor)
    messages.success(request, _("The message will be sent again."))
    return redirect_back(request, "ill:exchanges")

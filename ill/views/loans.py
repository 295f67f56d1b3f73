from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe
from django_stubs_ext import StrOrPromise

from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.models import Role
from ill.choices import COMMANDS, STEPS
from ill.dashboard import workbooks
from ill.filters import LoanFilters
from ill.forms import StepForm
from ill.models import Event, Loan
from ill.rules.transitions import State, Step
from ill.services import steps
from ill.tables import LoanTable

_ALWAYS_SHOWN = ("q", "library", "side", "state", "need", "closed")
_AT_ONE_PRESS = {
    *(Step.ACCEPT, Step.RECEIVE, Step.LEND, Step.TAKE_BACK, Step.SEND_BACK, Step.CHECK_IN),
    *(Step.RENEW, Step.ASK_STATUS),
}
_USUAL_NEXT = {
    State.REQUESTED: Step.SHIP,
    State.ACCEPTED: Step.SHIP,
    State.SHIPPED: Step.RECEIVE,
    State.RECEIVED: Step.LEND,
    State.ON_LOAN: Step.TAKE_BACK,
    State.RETURNED: Step.SEND_BACK,
    State.RETURNING: Step.CHECK_IN,
}


class LoanList(ListPage):
    title = _("Loans")
    role = Role.ILL_DESK
    template_name = "ill/loans.html"
    queryset = Loan.objects.with_parties()
    table_class = LoanTable
    filterset_class = LoanFilters
    empty_text = _("No loan is open. To request a book, find it in the union catalog.")

    def get_filterset_kwargs(self, filterset_class: type) -> dict[str, Any]:
        # Bound even to an empty query, so that closed loans are hidden by default.
        return {**super().get_filterset_kwargs(filterset_class), "data": self.request.GET}

    def get_filterset(self, filterset_class: type) -> Any:
        filterset = super().get_filterset(filterset_class)
        fields = filterset.form.fields
        for name in list(fields):  # The rest appear when a dashboard's figure has set them.
            if name not in _ALWAYS_SHOWN and not self.request.GET.get(name):
                del fields[name]
        return filterset

    def render_to_response(self, context: dict[str, Any], **kwargs: Any) -> Any:
        if "export" in self.request.GET:
            return workbooks.of_loans(self.object_list)
        return super().render_to_response(context, **kwargs)

    def get_actions(self) -> list[Action]:
        return [Action(_("Request a book"), reverse("ill:request"), primary=True)]


def _visible(request: ActorRequest, pk: int) -> Loan:
    return get_object_or_404(Loan.objects.visible_to(request.actor).with_parties(), pk=pk)


@require_safe
def loan_page(request: ActorRequest, pk: int) -> HttpResponse:
    loan, actor = _visible(request, pk), request.actor
    usual = _USUAL_NEXT.get(State(loan.state))
    last = steps.last_event(loan)
    visible = Loan.objects.visible_to(actor).with_parties()
    context = {
        "loan": loan,
        "reader_reference": loan.reader_reference_for(actor),
        "steps": [
            {
                "url": reverse("ill:loan-step", args=[pk, step]),
                "label": COMMANDS[step],
                "style": "primary" if step is usual else "outline-secondary",
                "at_once": step in _AT_ONE_PRESS,
            }
            for step in steps.available_steps(loan, actor)
        ],
        "events": loan.events.select_related("place"),
        "undoable": last if steps.can_undo(last, actor) else None,
        "exchanges": loan.exchanges.order_by("pk") if loan.partner_id else [],
        "passed_to": visible.filter(passed_from=loan).first(),
        "passed_from": visible.filter(passed_to=loan).first(),
    }
    return render(request, "ill/loan.html", context)


@require_safe
def slip(request: ActorRequest, pk: int) -> HttpResponse:
    return render(request, "ill/slips.html", {"loans": [_visible(request, pk)]})


class StepPage(FormPage):
    template_name = "ill/step.html"
    form_class = StepForm

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if kwargs["step"] not in COMMANDS:
            raise Http404
        self.step = Step(kwargs["step"])
        self.submit_label = COMMANDS[self.step]
        return super().dispatch(request, *args, **kwargs)

    @cached_property
    def loan(self) -> Loan:
        return _visible(self.request, self.kwargs["pk"])

    def get_title(self) -> StrOrPromise:
        return self.submit_label

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "step": self.step}

    def get_initial(self) -> dict[str, Any]:
        return {"barcode": self.loan.barcode}

    def get_acted_on(self) -> list[Model]:
        return [self.loan]

    def perform(self, form: StepForm) -> Loan:
        loan = steps.take_step(self.loan, self.step, actor=self.request.actor, **form.cleaned_data)
        messages.success(self.request, _("The step is recorded."))
        return loan


@require_POST
def undo(request: ActorRequest, pk: int) -> HttpResponse:
    events = Event.objects.filter(loan__in=Loan.objects.operable_by(request.actor))
    loan = steps.undo(get_object_or_404(events, pk=pk), actor=request.actor)
    messages.success(request, STEPS[Step.UNDO])
    return redirect(loan)

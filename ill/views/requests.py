from functools import cached_property
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from catalog.models import UnionGroup
from consortium.core.access import ActorRequest
from consortium.core.views.generic import FormPage, Page
from consortium.models import Role
from ill.forms import MemberRequestForm, PartnerRequestForm
from ill.models import Loan, Partner
from ill.services import requests
from ill.views.desk import desk_library


class StartPage(Page):
    title = _("Request a book")
    role = Role.ILL_DESK

    def get(self, request: ActorRequest) -> HttpResponse:
        context = {"view": self, "has_partners": Partner.objects.filter(is_active=True).exists()}
        return render(request, "ill/request_start.html", context)


class _RequestPage(FormPage):
    role = Role.ILL_DESK
    submit_label = _("Send the request")
    success_message = _("The request is made.")

    def get_initial(self) -> dict[str, Any]:
        return {"library": desk_library(self.request)}


class MemberRequestPage(_RequestPage):
    title = _("Request a book")
    template_name = "ill/request.html"
    form_class = MemberRequestForm

    @cached_property
    def group(self) -> UnionGroup:
        return get_object_or_404(UnionGroup, pk=self.kwargs["pk"])

    @cached_property
    def candidates(self) -> list[requests.Candidate]:
        return requests.propose_lenders(desk_library(self.request), self.group)

    def get_form_kwargs(self) -> dict[str, Any]:
        return {
            **super().get_form_kwargs(),
            "volumes": requests.volumes_of(self.group),
            "lenders": [candidate.library for candidate in self.candidates],
        }

    def perform(self, form: MemberRequestForm) -> Loan:
        given = dict(form.cleaned_data)
        return requests.request_loan(
            given.pop("library"), self.group, actor=self.request.actor, **given
        )


class PartnerRequestPage(_RequestPage):
    title = _("Request from outside the consortium")
    form_class = PartnerRequestForm

    def perform(self, form: PartnerRequestForm) -> Loan:
        given = dict(form.cleaned_data)
        return requests.request_from_partner(
            given.pop("library"), actor=self.request.actor, **given
        )

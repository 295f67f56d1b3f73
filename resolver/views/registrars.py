from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from consortium.core.access import ActorRequest
from consortium.core.middleware import redirect_back
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.models import Job
from resolver.filters import RegistrationFilters
from resolver.forms.setup import RegistrarForm
from resolver.models import Registrar, Registration
from resolver.services import outbox, setup
from resolver.tables import RegistrarTable, RegistrationTable


class RegistrarList(ListPage):
    staff_only = True
    title = _("Registrars")
    intro = _("Outside services that are told of identifiers. Each prefix chooses its own.")
    empty_text = _(
        "No registrar is set up, so the built-in resolver serves every identifier. "
        "An administrator can add one."
    )
    queryset = Registrar.objects.defer("password")
    table_class = RegistrarTable

    def get_actions(self) -> Iterator[Action]:
        if self.request.actor.is_admin:
            yield Action(_("Add a registrar"), reverse("resolver:registrar-new"), primary=True)


class RegistrarPage(ListPage):
    """One registrar, with its outbox."""

    staff_only = True
    template_name = "resolver/registrar.html"
    empty_text = _(
        "Nothing has been queued for it. Choose it on a prefix, or set up the DDDS agency."
    )
    table_class = RegistrationTable
    filterset_class = RegistrationFilters

    @cached_property
    def registrar(self) -> Registrar:
        return _own(self.request, self.kwargs["pk"])

    def get_title(self) -> str:
        return self.registrar.name

    def get_queryset(self) -> QuerySet[Registration]:
        return self.registrar.registrations.select_related("identifier", "publisher")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        counts = self.registrar.registrations.counts()
        context: dict[str, Any] = super().get_context_data(**kwargs)
        return context | {
            "registrar": self.registrar,
            "counts": [(state, counts[state]) for state in Registration.State],
            "job": Job.objects.filter(key=setup.reconciling_key(self.registrar)).first(),
        }


class EditRegistrar(FormPage):
    admin_only = True
    form_class = RegistrarForm

    def get_instance(self) -> Registrar:
        return _own(self.request, **self.kwargs) if self.kwargs else Registrar()

    def get_title(self) -> str:
        return str(self.get_instance() if self.kwargs else _("Add a registrar"))

    def perform(self, form: RegistrarForm) -> Registrar:
        password = form.cleaned_data["new_password"]
        return setup.save_registrar(form.instance, actor=self.request.actor, password=password)


@require_POST
def retry_all(request: ActorRequest, pk: int) -> HttpResponse:
    registrar = _own(request, pk)
    count = outbox.retry_all(registrar, actor=request.actor)
    messages.success(request, _("Queued again: %(count)s.") % {"count": count})
    return redirect(registrar)


@require_POST
def reconcile(request: ActorRequest, pk: int) -> HttpResponse:
    registrar = _own(request, pk)
    setup.start_reconciling(registrar, actor=request.actor)
    return redirect(registrar)


@require_POST
def retry_one(request: ActorRequest, pk: int) -> HttpResponse:
    registration = get_object_or_404(Registration.objects.operable_by(request.actor), pk=pk)
    outbox.retry_one(registration, actor=request.actor)
    return redirect_back(request, registration.registrar.get_absolute_url())


def _own(request: ActorRequest, pk: int) -> Registrar:
    return get_object_or_404(Registrar.objects.operable_by(request.actor), pk=pk)

"""API tokens."""

from collections.abc import Iterator

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from consortium.core.access import ActorRequest
from consortium.core.middleware import as_result
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.filters import TokenFilters
from consortium.forms import TokenForm
from consortium.models import ApiToken, Role
from consortium.services import people
from consortium.tables import TokenTable


class TokenList(ListPage):
    title = _("API tokens")
    intro = _("A token lets a program, such as your library system, use the API for one library.")
    empty_text = _("No tokens yet. Make one for each program that needs access.")
    role = Role.MANAGER
    queryset = ApiToken.objects.select_related("library")
    table_class = TokenTable
    filterset_class = TokenFilters

    def get_actions(self) -> Iterator[Action]:
        yield Action(_("API documentation"), reverse("api-docs"))
        yield Action(_("Make a token"), reverse("consortium:token-add"), primary=True)


class TokenAdd(FormPage):
    title = submit_label = _("Make a token")
    role = Role.MANAGER
    form_class = TokenForm

    def get_form(self, form_class: None = None) -> TokenForm:  # type: ignore[override]
        form: TokenForm = super().get_form()
        if self.request.actor.is_admin:
            form.fields["library"].required = False
            form.fields["library"].help_text = _("With none, the token acts as consortium staff.")
        return form

    def perform(self, form: TokenForm) -> HttpResponse:
        secret = people.issue_token(form.instance, actor=self.request.actor)
        context = {"token": form.instance, "secret": secret}
        response = render(self.request, "consortium/token_made.html", context)
        add_never_cache_headers(response)
        return as_result(response)


@require_POST
def revoke(request: ActorRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(ApiToken.objects.operable_by(request.actor), pk=pk)
    people.revoke_token(token, actor=request.actor)
    messages.success(request, _("The token is revoked."))
    return redirect("consortium:tokens")

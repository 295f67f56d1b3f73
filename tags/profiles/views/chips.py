"""The list of chips, and a library's password for them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import Action, FormPage, ListPage
from consortium.models import Library
from tags.profiles import services
from tags.profiles.filters import ChipFilters
from tags.profiles.forms import ChipForm, PasswordForm
from tags.profiles.models import Chip, TagPassword
from tags.profiles.tables import ChipTable


class ChipList(ListPage):
    title = _("Chips")
    intro = _("What each chip holds. Check the figures against your supplier's data sheet.")
    queryset = Chip.objects.all()
    table_class = ChipTable
    filterset_class = ChipFilters

    def get_actions(self) -> Iterator[Action]:
        yield Action(_("Tag profiles"), reverse("profiles:profiles"))
        if self.request.actor.is_staff:
            yield Action(_("Add a chip"), reverse("profiles:new-chip"), primary=True)


class ChipPage(FormPage):
    staff_only = True
    form_class = ChipForm
    template_name = "profiles/chip.html"
    intro = _("Tags that are already encoded keep their bytes.")
    success_message = _("The chip is saved.")

    @cached_property
    def chip(self) -> Chip:
        slug = self.kwargs.get("slug")
        return get_object_or_404(Chip, slug=slug) if slug else Chip()

    def stored_chip(self) -> Chip:
        """Without what a refused form has filled in."""
        return Chip.objects.get(pk=self.chip.pk)

    def get_title(self) -> str:
        return self.chip.name if self.chip.pk else str(_("Add a chip"))

    def get_instance(self) -> Chip:
        return self.chip

    def perform(self, form: ChipForm) -> str:
        services.save_chip(form.instance, actor=self.request.actor)
        return reverse("profiles:chips")


@require_POST
def delete_chip(request: ActorRequest, slug: str) -> HttpResponse:
    chip = get_object_or_404(Chip.objects.operable_by(request.actor), slug=slug)
    with versions.as_shown(request, chip):
        services.delete_chip(chip, actor=request.actor)
    return redirect("profiles:chips")


def _managed(request: ActorRequest, pk: int) -> Library:
    return get_object_or_404(Library.objects.operable_by(request.actor), pk=pk, parent=None)


class PasswordPage(FormPage):
    form_class = PasswordForm
    template_name = "profiles/password.html"
    success_message = _("The tag password is saved.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        library = _managed(self.request, self.kwargs["pk"])
        is_set = TagPassword.objects.filter(library=library).exists()
        return super().get_context_data(library=library, is_set=is_set, **kwargs)

    def perform(self, form: PasswordForm) -> str:
        library = _managed(self.request, self.kwargs["pk"])
        services.set_tag_password(library, form.cleaned_data["digits"], actor=self.request.actor)
        return self.request.path


@require_POST
@never_cache
def reveal_password(request: ActorRequest, pk: int) -> HttpResponse:
    library = _managed(request, pk)
    digits = services.reveal_tag_password(library, actor=request.actor)
    return render(request, "profiles/password.html", {"library": library, "digits": digits})

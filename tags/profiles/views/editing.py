"""Pages on which the consortium's staff agree on profiles."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from consortium.core import versions
from consortium.core.access import ActorRequest
from consortium.core.views.generic import FormPage
from tags.profiles import services
from tags.profiles.forms import CloneForm, ImportForm
from tags.profiles.forms.editor import ProfileForm, RulesForm
from tags.profiles.models import DRAFT, Profile
from tags.profiles.rules import Rules
from tags.profiles.views.reading import fit_context


def _editable(request: ActorRequest, slug: str) -> Profile:
    return get_object_or_404(Profile.objects.operable_by(request.actor), slug=slug)


def _after_saving(profile: Profile) -> str:
    return profile.get_absolute_url() + ("" if profile.draft is None else f"?version={DRAFT}")


class Editor(FormPage):
    staff_only = True
    form_class = ProfileForm
    template_name = "profiles/editor.html"
    submit_label = _("Save the draft")
    success_message = _("Saved. Batches use a profile's rules only once they are published.")

    @cached_property
    def profile(self) -> Profile:
        slug = self.kwargs.get("slug")
        return _editable(self.request, slug) if slug else Profile()

    @cached_property
    def rules(self) -> Rules:
        return self.profile.working_rules if self.profile.pk else Rules()

    def get_title(self) -> str:
        if not self.profile.pk:
            return str(_("New profile"))
        return _("Edit %(name)s") % {"name": self.profile}

    def get_instance(self) -> Profile:
        return self.profile

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"rules": self.rules}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        if self.request.POST:
            return context | _preview_context(self.request)
        return context | fit_context(self.request.actor, self.rules, self.request.GET)

    def perform(self, form: ProfileForm) -> str:
        saved = services.save_profile(form.instance, form.rules, actor=self.request.actor)
        return _after_saving(saved)


@require_POST
def preview(request: ActorRequest) -> HttpResponse:
    """The memory map for the editor's fields as they stand."""
    request.actor.require_staff()
    return render(request, "profiles/_fit.html", _preview_context(request))


def _preview_context(request: ActorRequest) -> dict[str, Any]:
    form = RulesForm(request.POST)
    rules = form.rules if form.is_valid() else Rules()
    return fit_context(request.actor, rules, request.POST) | {"faults": form.errors}


class Clone(FormPage):
    staff_only = True
    form_class = CloneForm
    submit_label = _("Clone")

    @cached_property
    def source(self) -> Profile:
        return _editable(self.request, self.kwargs["slug"])

    def get_title(self) -> str:
        return _("Clone %(name)s") % {"name": self.source}

    def perform(self, form: CloneForm) -> HttpResponse:
        clone = services.clone_profile(self.source, **form.cleaned_data, actor=self.request.actor)
        return redirect("profiles:edit", clone.slug)


class Import(FormPage):
    staff_only = True
    form_class = ImportForm
    title = _("Import a profile")
    intro = _("The file becomes a draft, which you can look over before you publish it.")
    submit_label = _("Import the file")

    def perform(self, form: ImportForm) -> str:
        document = services.read_profile_file(form.cleaned_data["file"])
        slug, actor = form.cleaned_data["slug"], self.request.actor
        try:
            return _after_saving(services.import_profile(document, slug=slug, actor=actor))
        except ValidationError as error:
            # These fields are in the file, not on the page, so each is named.
            faults = error.message_dict.items()
            raise ValidationError([f"{key}: {' '.join(said)}" for key, said in faults]) from error


@require_POST
def publish(request: ActorRequest, slug: str) -> HttpResponse:
    profile = _editable(request, slug)
    with versions.as_shown(request, profile):
        version = services.publish(profile, actor=request.actor)
    messages.success(request, _("Published. New batches use %(name)s.") % {"name": version})
    return redirect(version)


@require_POST
def discard(request: ActorRequest, slug: str) -> HttpResponse:
    profile = _editable(request, slug)
    with versions.as_shown(request, profile):
        services.discard_draft(profile, actor=request.actor)
    return redirect(profile if profile.pk else "profiles:profiles")


@require_POST
def make_default(request: ActorRequest, slug: str) -> HttpResponse:
    profile = _editable(request, slug)
    services.make_default(profile, actor=request.actor)
    return redirect(profile)


@require_POST
def offer(request: ActorRequest, slug: str, offered: bool) -> HttpResponse:
    profile = _editable(request, slug)
    services.set_offered(profile, offered, actor=request.actor)
    return redirect(profile)

"""Pages that every member uses: the profiles, their differences, and whether copies fit."""

import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.http import Http404, HttpResponse, QueryDict
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_GET

from consortium.codes.korean import REGIONS
from consortium.core.access import Actor, ActorRequest
from consortium.core.problems import Refused
from consortium.core.views.generic import Action, FormPage, ListPage, download
from consortium.models import Job, Role
from tags.iso28560 import describe, describe_afi, element_label
from tags.profiles import services
from tags.profiles.filters import ProfileFilters
from tags.profiles.forms import CheckForm, CompareForm, SampleForm
from tags.profiles.models import DRAFT, Chip, Profile
from tags.profiles.rules import Rules, bytemap, wording
from tags.profiles.services import fitting
from tags.profiles.tables import ProfileTable, badges


class ProfileList(ListPage):
    title = _("Tag profiles")
    intro = _(
        "A profile says what goes on a tag. A batch follows at most one regional profile, "
        "and any business profiles."
    )
    queryset = Profile.objects.prefetch_related("versions")
    template_name = "tags/list.html"
    table_class = ProfileTable
    filterset_class = ProfileFilters

    def get_actions(self) -> Iterator[Action]:
        yield Action(_("Chips"), reverse("profiles:chips"))
        yield Action(_("Compare"), reverse("profiles:compare"))
        if self.request.actor.is_staff:
            yield Action(_("Import a profile"), reverse("profiles:import"))
            yield Action(_("New profile"), reverse("profiles:new"), primary=True)


def _edition(request: ActorRequest, slug: str) -> tuple[Profile, str, Rules]:
    profiles = Profile.objects.visible_to(request.actor).prefetch_related("versions")
    profile = get_object_or_404(profiles, slug=slug)
    try:
        return profile, *profile.edition(request.GET.get("version", ""), request.actor)
    except Refused:
        raise Http404 from None


def fit_context(actor: Actor, rules: Rules, given: QueryDict) -> dict[str, Any]:
    """The sample's form, filled in where `given` is silent, and the memory map that it yields."""
    example = SampleForm.EXAMPLE | {"chip": services.default_chip(rules.encoding).slug}
    defaults = {f"{SampleForm.prefix}-{name}": value for name, value in example.items()}
    form = SampleForm(defaults | given.dict())
    if not form.is_valid():
        return {"sample_form": form}
    chip, encoding = form.cleaned_data.pop("chip"), form.cleaned_data.pop("encoding")
    part, copy = fitting.sample_part(rules, **form.cleaned_data, actor=actor)
    fit = fitting.fit_part(rules, chip, part, encoding)
    context = {"sample_form": form, "fit": fit, "real_copy": copy}
    if image := fit.image:
        context |= {
            "maps": bytemap.draw_image(image, reserved=fit.reserved),
            "values": [
                (element_label(n), describe(n, v)) for n, v in sorted(image.elements.items())
            ],
            "afi": describe_afi(image.afi),
            "uii_bits": (len(image.uii) * 8, chip.uii_bits),
        }
    return context


@require_GET
def profile(request: ActorRequest, slug: str) -> HttpResponse:
    found, version, rules = _edition(request, slug)
    context = fit_context(request.actor, rules, request.GET)
    if request.headers.get("HX-Target") == "fit":
        return render(request, "profiles/_fit.html", context)
    context |= {
        "profile": found,
        "badges": badges(found, request.actor),
        "regions": [_(REGIONS[slug]) for slug in found.regions],
        "version": version,
        "is_draft": version == DRAFT,
        "settings": wording.setting_statements(rules),
        "elements": wording.element_statements(rules),
        "may_check": request.actor.can(Role.CATALOGUER),
    }
    return render(request, "profiles/profile.html", context)


@require_GET
def export(request: ActorRequest, slug: str) -> HttpResponseBase:
    found, version, rules = _edition(request, slug)
    text = json.dumps(services.export_profile(found, rules), ensure_ascii=False, indent=2)
    return download([text.encode(), b"\n"], f"{slug}-{version}.json", "application/json")


@require_GET
def compare(request: ActorRequest) -> HttpResponse:
    actor = request.actor
    profiles = {p.slug: p for p in Profile.objects.visible_to(actor).prefetch_related("versions")}
    form = CompareForm(
        request.GET if "second" in request.GET else None,
        initial=request.GET.dict(),
        profiles=profiles.values(),
        with_drafts=actor.is_staff,
    )
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        chosen = form.cleaned_data.values()
        editions = (name.split("@") for name in chosen)
        both = [profiles[slug].edition(version, actor)[1] for slug, version in editions]
        statements = wording.statements(*both)
        context |= {
            "names": [form.editions[name] for name in chosen],
            "statements": statements,
            "differences": sum(statement.differs for statement in statements),
        }
    return render(request, "profiles/compare.html", context)


class StartCheck(FormPage):
    role = Role.CATALOGUER
    form_class = CheckForm
    intro = _("Every copy that is not withdrawn is encoded on trial. No tag is made.")
    submit_label = _("Check the copies")

    @cached_property
    def edition(self) -> tuple[Profile, str, Rules]:
        return _edition(self.request, self.kwargs["slug"])

    def get_title(self) -> str:
        return _("Check real copies against %(profile)s") % {"profile": self.edition[0]}

    def get_initial(self) -> dict[str, Any]:
        chip: Chip = services.default_chip(self.edition[2].encoding)
        return {"chip": chip.slug}

    def perform(self, form: CheckForm) -> str:
        found, version, _rules = self.edition
        return fitting.start_check(found, version, **form.cleaned_data, actor=form.actor).url


@require_GET
def check(request: ActorRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job.objects.visible_to(request.actor), pk=pk, kind=fitting.CHECK_JOB)
    found = Profile.objects.visible_to(request.actor).filter(slug=job.params["profile"]).first()
    return render(request, "profiles/check.html", {"job": job, "profile": found})

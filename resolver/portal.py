"""This app's menu entries, panels, notices and gauges."""

from collections.abc import Iterator

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy, UnionGroup
from consortium.core import express, portal
from consortium.core.access import Actor, ActorRequest
from consortium.core.portal import Gauge, Link, Notice, Section
from consortium.core.wording import say
from resolver.models import Identifier, Prefix, Registrar, Registration, Split
from resolver.views.resolution import redirects


def join_portal() -> None:
    express.register("/id/", redirects.express)
    section, settings = Section.IDENTIFIERS, Section.ADMINISTRATION
    portal.add_links(
        Link(section, _("Identifiers"), "resolver:identifiers", order=10),
        Link(section, _("Subject tree"), "resolver:subjects", order=20),
        Link(section, _("Resolve an identifier"), "resolver:look-up", lambda actor: True, 30),
        Link(section, _("Resolve through DNS"), "resolver:trace", order=40),
        Link(settings, _("Identifier prefixes"), "resolver:prefixes", _is_staff, 60),
        Link(settings, _("Registrars"), "resolver:registrars", _is_staff, 61),
    )
    portal.add_panel("title", _identifier_panel)
    portal.add_panel("copy", _identifier_panel)
    portal.add_panel("status", _registrar_panel)
    portal.add_notices(_notices)
    portal.add_gauges(_gauges)


def _is_staff(actor: Actor) -> bool:
    return actor.is_staff


def _identifier_panel(request: ActorRequest, thing: UnionGroup | Copy) -> str | None:
    name = "copy" if isinstance(thing, Copy) else "group"
    identifiers = list(Identifier.objects.visible_to(request.actor).filter(**{name: thing}))
    live = any(identifier.is_live for identifier in identifiers)
    issue_url = ""
    if request.actor.is_staff and not live and Prefix.objects.exists():
        issue_url = f"{reverse('resolver:issue')}?{name}={thing.pk}"
    if not identifiers and not issue_url:
        return None
    context = {"identifiers": identifiers, "issue_url": issue_url}
    return render_to_string("resolver/panels.html#identifiers", context, request)


def _registrar_panel(request: ActorRequest, _page: object) -> str | None:
    registrars = Registrar.objects.visible_to(request.actor).defer("password")
    context = {"registrars": registrars}
    return (
        render_to_string("resolver/panels.html#registrars", context, request)
        if registrars
        else None
    )


def _notices(actor: Actor) -> Iterator[Notice]:
    for registrar in Registrar.objects.visible_to(actor).defer("password"):
        url = registrar.get_absolute_url()
        if registrar.enabled and registrar.error:
            yield Notice(f"{registrar}: {say(registrar.error)}", url, "danger")
        if count := registrar.registrations.troubled().count():
            text = gettext("%(registrar)s: registrations that need attention: %(count)s.")
            yield Notice(text % {"registrar": registrar, "count": count}, url)
    splits = Split.objects.visible_to(actor)
    if first := splits.first():
        text = gettext("Split editions that wait for you to place their identifier: %(count)s.")
        yield Notice(text % {"count": splits.count()}, first.get_absolute_url())


def _gauges() -> Iterator[Gauge]:
    counts = Registration.objects.counts()
    names = dict(Registration.State.choices)
    yield Gauge("registrations", _("Registrations of identifiers"), dict(counts), names=names)

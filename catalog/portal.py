"""This app's menu entries and notices."""

from collections.abc import Iterator

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from catalog.models import CatalogSettings, Freshness, Import, Provenance
from catalog.models.provenance import count_unlisted
from consortium.core import portal
from consortium.core.access import Actor, ActorRequest
from consortium.core.portal import Link, Notice, Section
from consortium.models import Library, Role


def _may_search(actor: Actor) -> bool:
    return actor.is_known or CatalogSettings.load().search_is_public


def _catalogues(actor: Actor) -> bool:
    return actor.can(Role.CATALOGUER)


def _notices(actor: Actor) -> Iterator[Notice]:
    own, url = Import.objects.operable_by(actor), reverse("catalog:imports")
    own = own.exclude(library__in=Library.objects.gone())
    if count := Provenance.objects.clashing().visible_to(actor).count():
        shared = _("Copies that share a barcode with another since a merger: %(n)s.")
        yield Notice(shared % {"n": count}, reverse("catalog:clashes"))
    if count := count_unlisted(actor):
        unlisted = _("Copies that came in a merger and that no import has listed since: %(n)s.")
        copies = reverse("catalog:copies")
        yield Notice(unlisted % {"n": count}, f"{copies}?unlisted_since_merger=true", "info")
    if count := own.filter(state=Import.State.STOPPED).count():
        text = ngettext("%(n)s import stopped partway.", "%(n)s imports stopped partway.", count)
        yield Notice(text % {"n": count}, f"{url}?state=stopped", "danger")
    if count := own.filter(state=Import.State.PREVIEW, whole=None, sender="").count():
        text = ngettext(
            "%(n)s upload is not imported yet.", "%(n)s uploads are not imported yet.", count
        )
        yield Notice(text % {"n": count}, f"{url}?state=preview", "info")


def _freshness(request: ActorRequest, library: Library) -> str | None:
    as_of = Freshness.objects.as_of([library.pk]).get(library.pk)
    return render_to_string("catalog/_as_of.html", {"as_of": as_of}) if as_of else None


def join_portal() -> None:
    find = _("Find a book, and see which libraries hold it.")
    bring = _("Upload new acquisitions from your library system.")
    portal.add_links(
        Link(Section.CATALOG, _("Search the catalog"), "catalog:search", _may_search, 10, find),
        Link(Section.CATALOG, _("Imports"), "catalog:imports", _catalogues, 20, bring),
        Link(Section.CATALOG, _("Copies"), "catalog:copies", order=30),
        Link(Section.CATALOG, _("Export records"), "catalog:exports", _catalogues, 45),
        Link(
            Section.ADMINISTRATION, _("Catalog settings"), "catalog:settings", lambda a: a.is_admin
        ),
    )
    portal.add_notices(_notices)
    portal.add_panel("library", _freshness, order=10)

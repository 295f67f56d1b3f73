"""What loans add to the portal and to the catalog's pages."""

from collections.abc import Iterator, Sequence

from django.db.models import Count
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from catalog import extensions
from catalog.models import Copy, UnionGroup
from consortium.core import portal
from consortium.core.access import Actor, ActorRequest
from consortium.core.portal import Gauge, Link, Notice, Section
from consortium.models import Role
from ill.choices import STATES
from ill.dashboard.figures import needs_today
from ill.models import Exchange, Loan


def join_portal() -> None:
    def for_desks(label: StrOrPromise, name: str, order: int, task: StrOrPromise = "") -> Link:
        return Link(Section.LOANS, label, name, lambda actor: actor.can(Role.ILL_DESK), order, task)

    portal.add_links(
        for_desks(_("Loan desk"), "ill:desk", 10, _("Ship, receive and return books by scanning.")),
        for_desks(_("Request a book"), "ill:request", 20, _("Borrow from another library.")),
        for_desks(_("Loans"), "ill:loans", 30),
        for_desks(
            _("Loan dashboard"), "ill:dashboard", 40, _("See what is stuck, and how loans flow.")
        ),
        Link(
            Section.ADMINISTRATION, _("Loan settings"), "ill:settings", lambda actor: actor.is_staff
        ),
    )
    portal.add_notices(_notices)
    portal.add_gauges(_gauges)
    portal.add_panel("title", _title_panel, order=10)
    portal.add_panel("copy", _copy_panel)
    extensions.copy_columns.append(extensions.CopyColumn(_("Interlibrary loan"), _loan_cells))


def _notices(actor: Actor) -> Iterator[Notice]:
    if not actor.can(Role.ILL_DESK):
        return
    for need in needs_today(actor):
        if need.count:
            text = gettext("Interlibrary loan: %(need)s (%(count)s)")
            level = "warning" if need.urgent else "info"
            yield Notice(text % {"need": need.label, "count": need.count}, need.url, level)  # type: ignore[arg-type]
    if count := Exchange.objects.visible_to(actor).troubled().count():
        text = gettext("Messages that have not reached a loan partner (%(count)s)")
        yield Notice(text % {"count": count}, f"{reverse('ill:exchanges')}?troubled=on", "danger")


def _gauges() -> Iterator[Gauge]:
    loans = Loan.objects.open().order_by().values_list("state").annotate(Count("state"))
    yield Gauge("open_loans", _("Open loans"), dict(loans), names=STATES)
    unsent = [Exchange.State.WAITING.value, Exchange.State.FAILED.value]
    outbox = {state: float(Exchange.objects.filter(state=state).count()) for state in unsent}
    names = dict(Exchange.State.choices)
    yield Gauge("loan_outbox", _("Messages for loan partners"), outbox, names=names)


def _title_panel(request: ActorRequest, group: UnionGroup) -> str | None:
    if not request.actor.can(Role.ILL_DESK):
        return None
    loans = Loan.objects.visible_to(request.actor).open().filter(record__group=group)
    context = {"group": group, "loans": loans.with_parties()[:10]}
    return render_to_string("ill/_panel.html", context, request)


def _copy_panel(request: ActorRequest, copy: Copy) -> str | None:
    loans = list(copy.loans.visible_to(request.actor).with_parties()[:10])
    return render_to_string("ill/_panel.html", {"loans": loans}, request) if loans else None


def _loan_cells(copies: Sequence[Copy]) -> dict[int, StrOrPromise]:
    """Holdings are shared, so this tells only that a copy is spoken for, and not by whom."""
    claimed = Loan.objects.filter(copy__in=copies, closed_at=None).values_list("copy", "filled")
    return {
        copy: _("At another library") if away else _("Set aside for a request")
        for copy, away in claimed
    }

"""This app's menu entries, notices, gauges and panels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from catalog import extensions
from catalog.models import Copy, Import, UnionGroup
from consortium.core import portal
from consortium.core.access import Actor, ActorRequest
from consortium.core.portal import Gauge, Link, Notice, Section
from consortium.models import Job, Role
from tags.models import Batch, Label, LabelState
from tags.models.states import TAGGED
from tags.services.batches import outdated, untagged

_SHOWN = 50


def join_portal() -> None:
    portal.add_links(
        Link(
            Section.TAGS,
            _("Make tags"),
            "tags:new-batch",
            lambda actor: actor.can(Role.CATALOGUER),
            order=10,
            task=_("Encode RFID tags for your copies, then print or download them."),
        ),
        Link(Section.TAGS, _("Tag batches"), "tags:batches", order=11),
        Link(Section.TAGS, _("Tag ledger"), "tags:ledger", order=20),
    )
    portal.add_notices(_notices)
    portal.add_gauges(_gauges)
    portal.add_panel("copy", _copy_panel, order=20)
    portal.add_panel("title", _title_panel, order=60)
    portal.add_panel("import", _import_panel, order=10)
    extensions.copy_actions.append((_("Make tags"), "tags:new-batch"))
    extensions.copy_columns.append(extensions.CopyColumn(_("RFID tag"), _tag_cells))


def _notices(actor: Actor) -> Iterator[Notice]:
    if count := Label.objects.operable_by(actor).filter(state=LabelState.UNCERTAIN).count():
        text = gettext("Labels in doubt, to be checked: %(count)s") % {"count": f"{count:,}"}
        yield Notice(text, f"{reverse('tags:ledger')}?state=uncertain", "danger")

    own = Batch.objects.operable_by(actor)
    for batches, query, template in (
        (
            own.filter(state=Batch.State.ENCODING, job__state=Job.State.CANCELLED),
            "state=encoding",
            gettext("Batches stopped partway, to be retried or cancelled: %(count)s"),
        ),
        (
            own.filter(state=Batch.State.CHECKED),
            "state=checked",
            gettext("Batches whose check found problems: %(count)s"),
        ),
        (
            own.filter(state=Batch.State.ENCODED).having(LabelState.PENDING),
            "having=pending",
            gettext("Batches waiting to be printed or downloaded: %(count)s"),
        ),
        (
            own.having(LabelState.EXPORTED),
            "having=exported",
            gettext("Downloaded batches waiting for results: %(count)s"),
        ),
    ):
        if count := batches.count():
            url = f"{reverse('tags:batches')}?{query}"
            yield Notice(
                template % {"count": count}, url if count > 1 else batches[0].get_absolute_url()
            )

    # Tagging is the members' own work, so staff are not told of every untagged copy.
    if not actor.is_staff and (count := untagged(Copy.objects.operable_by(actor)).count()):
        text = gettext("Copies without a tag: %(count)s") % {"count": f"{count:,}"}
        yield Notice(text, reverse("tags:new-batch"), "info")


def _gauges() -> Iterator[Gauge]:
    count = Label.objects.filter(state=LabelState.UNCERTAIN).count()
    values = {LabelState.UNCERTAIN.value: count}
    yield Gauge("labels_in_doubt", _("Labels in doubt"), values, names=dict(LabelState.choices))


def _tag_cells(copies: Sequence[Copy]) -> dict[int, str]:
    """Shown to everyone who sees the holdings, so it tells nothing of batches or chips."""
    states = defaultdict(list)
    for copy_id, state in Label.objects.live().filter(copy__in=copies).values_list("copy", "state"):
        states[copy_id].append(state)

    def cell(copy: Copy) -> str:
        if not (live := states[copy.pk]):
            return gettext("Tagged") if copy.already_tagged else gettext("No tag yet")
        finished = sum(state in TAGGED for state in live) >= copy.part_count
        return gettext("Tagged") if finished else gettext("Tag being made")

    return {copy.pk: cell(copy) for copy in copies}


def _copy_panel(request: ActorRequest, copy: Copy) -> str | None:
    if not request.actor.can(None, copy.home):
        return None
    labels = copy.labels.visible_to(request.actor).order_by("part", "-pk")
    context = {
        "copy": copy,
        "labels": labels,
        "outdated": next(filter(None, map(outdated, labels)), None),
        "can_tag": request.actor.can(Role.CATALOGUER, copy.home)
        and untagged(Copy.objects.filter(pk=copy.pk)).exists(),
    }
    return render_to_string("tags/_copy_panel.html", context, request)


def _title_panel(request: ActorRequest, group: UnionGroup) -> str | None:
    labels = Label.objects.visible_to(request.actor).live().filter(copy__record__group=group)
    shown = labels.select_related("copy", "batch").order_by("barcode", "part")[:_SHOWN]
    return render_to_string("tags/_copy_panel.html", {"labels": shown}, request) if shown else None


def _import_panel(request: ActorRequest, source: Import) -> str | None:
    if source.state != Import.State.DONE or not request.actor.can(Role.CATALOGUER, source.library):
        return None
    count = untagged(Copy.objects.of_import(source)).count()
    context = {"source": source, "count": count}
    return render_to_string("tags/_import_panel.html", context, request) if count else None

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from catalog.feeds.models import Feed, Run, Status
from catalog.models import Import
from consortium.core.wording import say
from consortium.templatetags.portal import badge

_TONES: dict[str, str] = {
    **dict.fromkeys((Status.FRESH, Run.State.DONE, Run.State.SAME), "success"),
    **dict.fromkeys((Status.WAITING, Status.SILENT), "warning"),
    **dict.fromkeys((Status.FAILING, Status.STOPPED, Run.State.FAILED), "danger"),
}


def status_badge(feed: Feed) -> str:
    return badge(feed.status.label, _TONES.get(feed.status, "neutral"))


class FeedTable(tables.Table):
    name = tables.Column(linkify=True)
    as_of = tables.DateTimeColumn(verbose_name=_("Newest file"), orderable=False)
    status = tables.Column(_("State"), orderable=False)

    class Meta:
        model = Feed
        fields = ["name", "library", "source", "as_of", "status"]

    def render_status(self, record: Feed) -> str:
        return status_badge(record)


class RunTable(tables.Table):
    name = tables.Column(linkify=lambda record: record.source and record.source.get_absolute_url())
    refused = tables.Column(_("Refused"), accessor="source")
    remarks = tables.Column(_("Warnings"))

    class Meta:
        model = Run
        fields = ["name", "as_of", "received_at", "state", "refused", "reasons", "remarks"]
        orderable = False

    def render_state(self, record: Run) -> str:
        if record.source and record.source.state == Import.State.UNDONE:
            return badge(record.source.get_state_display(), "neutral")
        return badge(record.get_state_display(), _TONES.get(record.state, "neutral"))

    def render_refused(self, record: Run) -> int:
        return record.totals["refused"]

    def render_remarks(self, record: Run) -> str:
        return " ".join(map(say, record.remarks)) or "—"

    def render_reasons(self, record: Run) -> str:
        return " ".join(map(say, record.reasons)) or "—"

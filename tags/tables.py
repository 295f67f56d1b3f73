"""The tables of batches, problems and labels."""

from collections import Counter, defaultdict
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.db.models import Count
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from consortium.core.wording import say
from consortium.templatetags.portal import badge
from tags.models import Batch, Label, LabelState, Problem
from tags.templatetags.tag_states import state_badge, tone

_CODE = {"td": {"class": "code"}}
_WORDS = {"td": {"class": "words"}}
_NUMBER = {"td": {"class": "number"}, "th": {"class": "number"}}


class BatchTable(tables.Table):
    name = tables.Column(
        _("Batch"), linkify=True, empty_values=(), order_by="pk", attrs={"td": {"class": "w-25"}}
    )
    copy_count = tables.Column(attrs=_NUMBER)
    labels = tables.Column(_("Labels"), empty_values=(), orderable=False, accessor="pk")

    class Meta:
        model = Batch
        fields = ["name", "library", "state", "copy_count", "labels", "actor_name", "created_at"]

    def render_name(self, record: Batch) -> str:
        return str(record)

    def render_state(self, record: Batch) -> str:
        return state_badge(record)

    def render_labels(self, record: Batch) -> str:
        counts = self._counts[record.pk]
        shown = (state for state in LabelState if counts[state])
        badges = ((badge(f"{state.label} {counts[state]:,}", tone(state)),) for state in shown)
        return format_html_join(" ", "{}", badges)

    @cached_property
    def _counts(self) -> dict[int, Counter[str]]:
        labels = Label.objects.filter(batch__in=[row.record.pk for row in self.paginated_rows])
        counts: dict[int, Counter[str]] = defaultdict(Counter)
        for batch, state, count in labels.values_list("batch", "state").annotate(n=Count("*")):
            counts[batch][state] = count
        return counts


class ProblemTable(tables.Table):
    barcode = tables.Column(
        attrs=_CODE, linkify=lambda record: record.copy and record.copy.get_absolute_url()
    )
    title = tables.Column(_("Title"), accessor="copy__title", attrs=_WORDS)
    reason = tables.Column(attrs={"td": {"class": "sentences"}})

    class Meta:
        model = Problem
        fields = ["barcode", "reason", "title", "position"]
        orderable = False

    def render_reason(self, value: dict[str, Any]) -> str:
        return say(value)


class LabelTable(tables.Table):
    barcode = tables.Column(linkify=True, attrs=_CODE)
    title = tables.Column(_("Title"), accessor="copy__title", attrs=_WORDS)
    uid = tables.Column(attrs=_CODE)
    batch = tables.Column(linkify=True)
    position = tables.Column(attrs=_NUMBER)
    library = tables.Column(_("Library"), attrs=_WORDS)

    class Meta:
        model = Label
        fields = ["barcode", "state", "title", "uid", "batch", "position", "library"]
        orderable = False

    def render_barcode(self, record: Label) -> str:
        return str(record)

    def render_state(self, record: Label) -> str:
        return state_badge(record)

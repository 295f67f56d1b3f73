"""The tables of this app's list pages."""

import django_tables2 as tables
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from consortium.templatetags.portal import job_badge
from resolver.models import BulkIssue, Identifier, Prefix, Publisher, Registrar, Registration
from resolver.templatetags.resolver import registrar_badge, state_badge


class IdentifierTable(tables.Table):
    name = tables.Column(order_by="key", attrs={"td": {"class": "identifier"}})
    title = tables.Column(orderable=False)
    kind = tables.Column(orderable=False)
    state = tables.Column(orderable=False)
    created_at = tables.DateColumn(order_by="pk", attrs={"td": {"class": "text-nowrap"}})

    class Meta:
        model = Identifier
        fields = ["name", "title", "kind", "state", "created_at"]

    def render_name(self, record: Identifier) -> str:
        url = record.get_absolute_url() if self.request.actor.is_staff else record.landing_path
        return format_html('<a href="{}">{}</a>', url, record.name)

    def render_state(self, record: Identifier) -> str:
        return state_badge(record)


class BulkTable(tables.Table):
    id = tables.Column(_("Bulk issues"), linkify=True, attrs={"td": {"class": "text-nowrap"}})
    job = tables.Column(_("State"), orderable=False)

    class Meta:
        model = BulkIssue
        fields = ["id", "prefix", "library", "step", "job", "issued", "skipped", "created_at"]

    def render_id(self, record: BulkIssue) -> str:
        return str(record)

    def render_job(self, record: BulkIssue) -> str:
        return job_badge(record.job) if record.job else ""


class PublisherTable(tables.Table):
    name = tables.Column(linkify=True)
    active = tables.BooleanColumn(yesno=(_("Yes"), _("No")))
    registrations = tables.TemplateColumn(
        template_name="resolver/cells.html#in-dns", verbose_name="DNS", orderable=False
    )

    class Meta:
        model = Publisher
        fields = ["name", "isbn_prefix", "hosts", "active", "registrations"]


class PrefixTable(tables.Table):
    prefix = tables.Column(linkify=True)
    registrars = tables.ManyToManyColumn(default=_("Built-in resolver only"))

    class Meta:
        model = Prefix
        fields = ["prefix", "name", "scheme", "nbn_namespace", "registrars"]


class RegistrarTable(tables.Table):
    name = tables.Column(linkify=True)
    enabled = tables.Column(_("State"))
    waiting = tables.Column(_("Waiting to be sent"), empty_values=(), orderable=False)
    troubled = tables.Column(_("Need attention"), empty_values=(), orderable=False)

    class Meta:
        model = Registrar
        fields = ["name", "kind", "enabled", "waiting", "troubled"]

    def render_enabled(self, record: Registrar) -> str:
        return registrar_badge(record)

    def render_waiting(self, record: Registrar) -> int:
        return record.registrations.filter(state=Registration.State.PENDING).count()

    def render_troubled(self, record: Registrar) -> int:
        return record.registrations.troubled().count()


class RegistrationTable(tables.Table):
    thing = tables.TemplateColumn(
        template_name="resolver/cells.html#thing",
        verbose_name=_("Name"),
        orderable=False,
        attrs={"td": {"class": "wide"}},
    )
    problems = tables.TemplateColumn(
        template_name="resolver/cells.html#problems",
        orderable=False,
        attrs={"td": {"class": "wide"}},
    )

    class Meta:
        model = Registration
        fields = ["thing", "state", "problems", "confirmed_at"]

    def render_state(self, record: Registration) -> str:
        return state_badge(record)

"""The tables of this app's list pages."""

import django_tables2 as tables
from django.apps import apps
from django.utils.functional import Promise
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from consortium.models import ApiToken, AuditEvent, ChangeEvent, EventCode, Job, Library, Role, User
from consortium.templatetags.portal import job_badge, membership_badge

_IDS_SHOWN = 5


class LibraryTable(tables.Table):
    name = tables.Column(linkify=True)
    code = tables.Column(
        _("Code"), order_by=("isil", "local_code"), attrs={"td": {"class": "code"}}
    )

    class Meta:
        model = Library
        fields = ["name", "code", "type", "region", "status"]

    def render_name(self, record: Library) -> str:
        return str(record)

    def render_status(self, record: Library) -> str:
        return membership_badge(record)


class PersonTable(tables.Table):
    username = tables.Column(linkify=True)
    roles = tables.Column(_("Roles"), empty_values=(), orderable=False)
    last_login = tables.DateTimeColumn(verbose_name=_("Last signed in"))

    class Meta:
        model = User
        fields = ["username", "name", "roles", "last_login"]

    def render_roles(self, record: User) -> str:
        if not record.is_active:
            return str(_("May not sign in"))
        actor = self.request.actor
        held = [m for m in record.memberships.all() if actor.can(Role.MANAGER, m.library_id)]
        roles = [f"{m}: {_('Role ended')}" if m.library.has_ended else str(m) for m in held]
        if record.rank != User.Rank.LIBRARIAN:
            roles.insert(0, record.get_rank_display())
        return ", ".join(roles)


class TokenTable(tables.Table):
    library = tables.Column(default=_("The whole consortium"))
    hint = tables.Column(attrs={"td": {"class": "code"}})
    revoked_at = tables.TemplateColumn(
        template_name="consortium/token_state.html", verbose_name=_("State")
    )

    class Meta:
        model = ApiToken
        fields = ["name", "library", "role", "hint", "last_used_at", "revoked_at"]


class JobTable(tables.Table):
    title = tables.Column(linkify=True, orderable=False)

    class Meta:
        model = Job
        fields = ["title", "state", "library", "actor_name", "created_at", "finished_at"]

    def render_title(self, record: Job) -> str:
        return str(record)

    def render_state(self, record: Job) -> str:
        return job_badge(record)


class EventTable(tables.Table):
    at = tables.DateTimeColumn(short=False, attrs={"td": {"class": "text-nowrap"}})
    library = tables.Column(_("Library"))
    ids = tables.Column(_("IDs"))
    details = tables.Column(_("Details"))

    class Meta:
        model = ChangeEvent
        fields = ["at", "code", "library", "ids", "details"]
        orderable = False

    def render_code(self, value: str) -> str:
        return format_html("{} <code>{}</code>", dict(EventCode.choices).get(value, ""), value)

    def render_ids(self, value: list[int]) -> str:
        first = ", ".join(map(str, value[:_IDS_SHOWN]))
        if len(value) <= _IDS_SHOWN:
            return first
        return _("%(first)s … (%(count)s in all)") % {"first": first, "count": len(value)}

    def render_details(self, value: dict[str, object]) -> str:
        return ", ".join(f"{name}: {detail}" for name, detail in value.items())


class AuditTable(tables.Table):
    at = tables.DateTimeColumn(short=False, attrs={"td": {"class": "text-nowrap"}})
    action = tables.TemplateColumn(
        "{% load portal %}{{ value|say }}{% changes record.changes record.object_type %}"
    )

    class Meta:
        model = AuditEvent
        fields = ["at", "object_label", "action", "actor_name", "library"]
        orderable = False

    def render_object_label(self, value: str, record: AuditEvent) -> str:
        value = str(record.other_labels.get(get_language(), value))
        try:
            kind = apps.get_model(record.object_type)._meta.verbose_name
        except LookupError:  # the log outlives models
            return value
        if not isinstance(kind, Promise):  # it has no name in the reader's language
            return value
        return format_html('<span class="text-secondary">{}:</span> {}', capfirst(str(kind)), value)

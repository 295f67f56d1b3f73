"""The tables of this app's list pages."""

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from consortium.core.access import Actor
from consortium.templatetags.portal import badge
from tags.profiles.models import Chip, Profile


class ProfileTable(tables.Table):
    name = tables.Column(
        _("Name"), empty_values=(), orderable=False, attrs={"td": {"class": "sentences"}}
    )
    slug = tables.Column(attrs={"td": {"class": "code"}})
    version = tables.Column(_("Version"), accessor="current__number", orderable=False)
    standing = tables.Column(_("Status"), empty_values=(), orderable=False)

    class Meta:
        model = Profile
        fields = ["name", "slug", "kind", "version", "standing"]

    def render_name(self, record: Profile) -> str:
        html = '<a href="{}">{}</a><div class="small text-secondary">{}</div>'
        return format_html(html, record.get_absolute_url(), record, record.description)

    def render_standing(self, record: Profile) -> str:
        return badges(record, self.request.actor)


def badges(profile: Profile, actor: Actor) -> str:
    states = [
        (profile.is_default, _("Default"), "success"),
        (profile.draft is not None and actor.is_staff, _("Draft"), "warning"),
        (not profile.is_offered, _("Not offered"), "neutral"),
        (profile.is_builtin, _("Built in"), "neutral"),
    ]
    return format_html_join(" ", "{}", ((badge(text, tone),) for on, text, tone in states if on))


_NUMBER = {"th": {"class": "number"}, "td": {"class": "number"}}


class ChipTable(tables.Table):
    slug = tables.Column(attrs={"td": {"class": "code"}})
    user_bytes = tables.Column(attrs=_NUMBER)
    block_size = tables.Column(attrs=_NUMBER)
    uii_bits = tables.Column(attrs=_NUMBER, empty_values=(0,))
    features = tables.Column(_("Features"), empty_values=(), orderable=False)

    class Meta:
        model = Chip
        fields = ["name", "slug", "frequency", "user_bytes", "block_size", "uii_bits", "features"]

    def render_name(self, record: Chip) -> str:
        name = record.name
        if self.request.actor.is_staff:
            url = reverse("profiles:chip", args=[record.slug])
            name = format_html('<a href="{}">{}</a>', url, name)
        mark = badge(_("Default"), "success") if record.is_default else ""
        return format_html("{} {}", name, mark)

    def render_features(self, record: Chip) -> str:
        features = {
            "DSFID": record.has_dsfid and not record.is_uhf,
            "EAS": record.has_eas,
            str(_("password")): record.has_password,
        }
        return ", ".join(name for name, present in features.items() if present) or "—"

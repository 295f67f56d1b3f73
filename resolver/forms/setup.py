"""Prefixes, bulk issues, registrars and DDDS."""

from typing import Any

from django import forms
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import LibraryField
from consortium.models import Library
from resolver.models import BulkIssue, DddsSettings, Prefix, Publisher, Registrar
from resolver.schemes.serials import PLACEHOLDERS


class PrefixForm(forms.ModelForm[Prefix]):
    class Meta:
        model = Prefix
        fields = [
            "prefix",
            "name",
            "scheme",
            "pattern",
            "content_type",
            "nbn_namespace",
            "registrars",
        ]
        widgets = {"registrars": forms.CheckboxSelectMultiple}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        meanings = ((name, gettext(meaning)) for name, meaning in PLACEHOLDERS.items())
        self.fields["pattern"].help_text = format_html_join(
            "", "<code>{{{}}}</code> {}<br>", meanings
        )


class BulkIssueForm(forms.ModelForm[BulkIssue]):
    library = LibraryField(
        Library.objects.members().filter(parent=None),
        required=False,
        empty_label=_("The whole union catalog"),
    )

    class Meta:
        model = BulkIssue
        fields = ["prefix", "library", "kind", "publish"]
        widgets = {"kind": forms.RadioSelect}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["prefix"] = Prefix.objects.first()


class RegistrarForm(forms.ModelForm[Registrar]):
    """The password is no model field here, so the stored one can never reach the page."""

    new_password = Registrar._meta.get_field("password").formfield(required=False, strip=False)

    field_order = ["name", "kind", "address", "username", "new_password"]

    class Meta:
        model = Registrar
        fields = [
            "name",
            "kind",
            "address",
            "username",
            "zone",
            "certificate",
            "requests_per_minute",
            "enabled",
        ]
        widgets = {"certificate": forms.Textarea(attrs={"rows": 3})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["kind"].disabled = bool(self.instance.pk)


class PublisherForm(forms.ModelForm[Publisher]):
    class Meta:
        model = Publisher
        fields = ["name", "isbn_prefix", "hosts", "services", "active"]


class DddsSettingsForm(forms.ModelForm[DddsSettings]):
    class Meta:
        model = DddsSettings
        fields = [
            "name_server",
            "root",
            "allowed_networks",
            "domain",
            "groups",
            "partners",
            "catalog_host",
            "primary",
        ]
        widgets = {"allowed_networks": forms.Textarea(attrs={"rows": 2})}

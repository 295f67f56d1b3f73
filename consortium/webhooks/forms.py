from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import ActorFormMixin, LibraryField
from consortium.models import EventCode, Role
from consortium.webhooks.models import Webhook, WebhookSettings


class WebhookForm(ActorFormMixin, forms.ModelForm[Webhook]):
    url = forms.URLField(
        label="URL",
        max_length=500,
        assume_scheme="https",
        help_text=_("A public address, or one in a network that the administrator has allowed."),
    )
    codes = forms.MultipleChoiceField(
        label=_("Events"),
        choices=[(code, format_lazy("{} ({})", label, code)) for code, label in EventCode.choices],
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Every webhook is told when the installation was restored from a backup."),
    )

    class Meta:
        model = Webhook
        fields = ["name", "url", "codes"]


class NewWebhookForm(WebhookForm):
    library_role = Role.MANAGER
    library = LibraryField(help_text=_("Its branches' events are sent too."))

    class Meta(WebhookForm.Meta):
        fields = ["name", "library", "url", "codes"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.actor.is_staff:
            self.fields["library"].required = False
            self.fields["library"].help_text = _("With none, every library's events are sent.")


class NetworksForm(forms.ModelForm[WebhookSettings]):
    class Meta:
        model = WebhookSettings
        fields = ["allowed_networks"]

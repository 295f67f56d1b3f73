"""The forms of this app's pages."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import as_field_error
from tags.devices.models import Device
from tags.devices.services import desk
from tags.forms import TagChoicesForm
from tags.profiles.services import make_plan


class StationForm(TagChoicesForm):
    device = forms.ModelChoiceField(
        Device.objects.none(), label=_("Desk encoder"), empty_label=None
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.encoders = desk.encoders(self.actor)
        self._choose_among("device", self.encoders)

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        data = self.cleaned_data
        if data["chip"].is_uhf:
            self.add_error("chip", _("The desk encoders write HF chips only."))
            return
        with as_field_error():
            make_plan(
                self.profiles(), data["chip"], encoding=data["encoding"], library=data["library"]
            )

from typing import Any, cast

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import ActorFormMixin, LibraryField
from consortium.models import Role
from tags.devices.models import Agent, Device, DirectAccess, PrintRun
from tags.devices.services import runs
from tags.drivers.interface import Setting
from tags.models import Batch, LabelState


class _ConnectionForm(ActorFormMixin, forms.ModelForm[Device]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        agent = cast("forms.ModelChoiceField[Agent]", self.fields["agent"])
        agent.queryset = Agent.objects.visible_to(self.actor)
        if self.instance.agent_id:
            agent.queryset |= Agent.objects.filter(pk=self.instance.agent_id)
        agent.empty_label = _("Directly from the server")
        agent.help_text = _("A device behind the library's firewall, or on USB, needs an agent.")


class NewDeviceForm(_ConnectionForm):
    library = LibraryField()

    class Meta:
        model = Device
        fields = ["library", "name", "driver", "agent", "address", "dpi"]


class DeviceForm(_ConnectionForm):
    """With a field for each of the driver's own settings."""

    class Meta:
        model = Device
        fields = ["name", "agent", "address", "dpi", "is_active"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.is_printer:
            del self.fields["dpi"]
        for setting in self.instance.make.settings:
            self.fields[f"setting_{setting.name}"] = _field(setting)
            self.initial[f"setting_{setting.name}"] = self.instance.full_settings[setting.name]

    def save(self, commit: bool = True) -> Device:
        names = self.instance.full_settings
        self.instance.settings = {name: self.cleaned_data[f"setting_{name}"] for name in names}
        return super().save(commit)


def _field(setting: Setting) -> forms.Field:
    words: dict[str, Any] = {
        "label": gettext(setting.label),
        "help_text": setting.help and gettext(setting.help),
    }
    kind = type(setting.default)
    if setting.choices:
        choices = [(value, gettext(label)) for value, label in setting.choices.items()]
        return forms.TypedChoiceField(choices=choices, coerce=kind, **words)
    if kind is bool:
        return forms.BooleanField(required=False, **words)
    if kind is str:
        return forms.CharField(required=False, **words)
    if setting.limits:
        words["min_value"], words["max_value"] = setting.limits
    return forms.IntegerField(**words) if kind is int else forms.FloatField(**words)


class PrinterField(forms.ModelChoiceField[Device]):
    def label_from_instance(self, obj: Device) -> str:
        return f"{obj.name} · {obj.band.name} · {obj.library}"


class PrintForm(ActorFormMixin, forms.Form):
    device = PrinterField(Device.objects.none(), label=_("Printer"), empty_label=None)
    download_unused = forms.BooleanField(
        label=_("The downloaded file was not used to encode tags"),
        help_text=_("Otherwise each of those copies would get a second tag."),
        required=False,
    )

    def __init__(self, *args: Any, batch: Batch, **kwargs: Any) -> None:
        super().__init__(*args, auto_id="print_%s", **kwargs)
        self.printers = runs.printers(batch, self.actor)
        cast(PrinterField, self.fields["device"]).queryset = self.printers
        suited = [device for device in self.printers if device.band is batch.band]
        earlier = PrintRun.objects.filter(batch__library=batch.library, device__in=suited)
        last = earlier.values_list("device", flat=True).first()
        self.initial["device"] = last or next(iter(suited), None)
        if not batch.labels.filter(state=LabelState.EXPORTED).exists():
            del self.fields["download_unused"]
        elif not self.is_bound:
            waiting = batch.labels.filter(state=LabelState.PENDING).exists()
            self.fields["download_unused"].required = not waiting


class ByteOrderForm(forms.Form):
    seen = forms.CharField(
        label=_("First four bytes, as the other reader shows them"), max_length=2000
    )


class AgentForm(ActorFormMixin, forms.ModelForm[Agent]):
    library_role = Role.MANAGER
    library = LibraryField()

    class Meta:
        model = Agent
        fields = ["library", "name"]
        help_texts = {"name": _("Which PC it is, such as “Cataloguing room PC”.")}


class DirectAccessForm(forms.ModelForm[DirectAccess]):
    class Meta:
        model = DirectAccess
        fields = ["networks"]

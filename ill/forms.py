from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from consortium.codes.isbn import parse_isbn
from consortium.core.forms import ActorFormMixin, LibraryField, as_field_error
from consortium.core.network import one_a_line
from consortium.models import Library, Role
from ill.choices import INTENTS, RefusalReason
from ill.dashboard.figures import DEFAULT_PERIOD
from ill.models import Partner, Policy
from ill.rules.codes import split_codes
from ill.rules.transitions import Step
from tags.devices.models import Device
from tags.devices.services.desk import encoders


class CodeOfLibraryField(forms.ChoiceField):
    """Chooses a library by its code, which reads better in an address than a number."""

    def offer(self, libraries: Any, everything: object = None) -> None:
        self.libraries = {library.code: library for library in libraries}
        choices = [("", everything)] if everything else []
        self.choices = [*choices, *((code, str(each)) for code, each in self.libraries.items())]

    def clean(self, value: Any) -> Library | None:
        return self.libraries.get(super().clean(value))


class DashboardForm(ActorFormMixin, forms.Form):
    library = CodeOfLibraryField(label=_("Library"), required=False)
    days = forms.TypedChoiceField(
        label=_("Period of the statistics"),
        choices=[(30, _("30 days")), (90, _("90 days")), (365, _("One year"))],
        coerce=int,
    )
    closed = forms.BooleanField(label=_("Show closed loans"), required=False)

    def __init__(self, query: Any, **kwargs: Any) -> None:
        super().__init__({"days": DEFAULT_PERIOD, **query.dict()}, **kwargs)
        field: Any = self.fields["library"]
        everything = _("The whole consortium") if self.actor.is_staff else _("All my libraries")
        field.offer(self.actor.libraries(Role.ILL_DESK), everything)


class ScanForm(ActorFormMixin, forms.Form):
    library_role = Role.ILL_DESK

    library = LibraryField()
    intent = forms.ChoiceField(label=_("Task"), choices=list(INTENTS.items()))
    encoder = forms.ModelChoiceField(
        Device.objects.none(), label=_("Desk encoder"), required=False, empty_label=_("Not used")
    )
    codes = forms.CharField(required=False)

    def __init__(self, *args: Any, at: Library | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["encoder"]
        field.queryset = encoders(self.actor, at)

    def clean_codes(self) -> list[str]:
        with as_field_error():
            return split_codes(self.cleaned_data["codes"])


class _RequestForm(ActorFormMixin, forms.Form):
    library_role = Role.ILL_DESK

    library = LibraryField(label=_("Where the reader collects it"))
    reader_reference = forms.CharField(
        label=capfirst(_("reader's reference")),
        max_length=60,
        required=False,
        help_text=_(
            "Your own number for the reader or the request, never a name. "
            "The lender does not see it, and it is erased after the loan."
        ),
    )
    note = forms.CharField(label=_("Note for the lender"), max_length=500, required=False)


class MemberRequestForm(_RequestForm):
    volume = forms.ChoiceField(label=capfirst(_("volume")))
    lender = CodeOfLibraryField(
        label=capfirst(_("lender")),
        required=False,
        help_text=_("If it refuses or does not answer, the request goes to the next."),
    )

    field_order = ["library", "volume", "lender"]

    def __init__(self, *args: Any, volumes: list[str], lenders: list[Library], **kwargs: Any):
        super().__init__(*args, **kwargs)
        fields: Any = self.fields
        fields["lender"].offer(lenders, _("The best one that has it"))
        fields["volume"].choices = [(volume, volume) for volume in volumes]
        if not volumes:
            del fields["volume"]


class PartnerRequestForm(_RequestForm):
    partner = forms.ModelChoiceField(
        Partner.objects.filter(is_active=True), label=capfirst(_("partner"))
    )
    title = forms.CharField(label=capfirst(_("title")), max_length=500)
    author = forms.CharField(label=capfirst(_("author")), max_length=300, required=False)
    isbn = forms.CharField(label="ISBN", max_length=40, required=False)
    volume = forms.CharField(label=capfirst(_("volume")), max_length=100, required=False)

    field_order = ["partner", "title", "author", "isbn", "volume"]

    def clean_isbn(self) -> str:
        with as_field_error():
            return parse_isbn(typed) if (typed := self.cleaned_data["isbn"]) else ""


class StepForm(forms.Form):
    """Asks only for what the step can use."""

    barcode = forms.CharField(label=_("Barcode of the copy"), max_length=200, required=False)
    reason = forms.ChoiceField(
        label=capfirst(_("reason for refusal")),
        choices=[each for each in RefusalReason.choices if each[0] != RefusalReason.NO_ANSWER],
    )
    due_on = forms.DateField(
        label=capfirst(_("due")),
        required=False,
        widget=forms.DateInput({"type": "date"}),
        help_text=_("Leave it empty for the usual date."),
    )
    note = forms.CharField(
        label=_("Note for the other library"),
        max_length=2000,
        required=False,
        widget=forms.Textarea({"rows": 3}),
    )

    def __init__(self, *args: Any, step: Step, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        wanted = {
            "barcode": step is Step.SHIP,
            "reason": step is Step.REFUSE,
            "due_on": step in (Step.SHIP, Step.EXTEND, Step.RECALL),
        }
        self.fields = {name: each for name, each in self.fields.items() if wanted.get(name, True)}


class PartnerForm(forms.ModelForm[Partner]):
    url = forms.URLField(label=_("ISO 18626 address"), max_length=500, assume_scheme="https")
    secret = forms.CharField(
        label=_("The partner's security code here"),
        required=False,
        max_length=200,
        widget=forms.TextInput({"autocomplete": "off"}),
        help_text=_(
            "Give it to the partner before you save: it is never shown again. "
            "Left empty, the present one stays."
        ),
    )

    class Meta:
        model = Partner
        fields = [
            *("name", "code", "code_type", "address", "url", "secret"),
            *("our_account", "our_secret", "proof", "is_active"),
        ]
        help_texts = {"our_secret": _("Left empty, the present one stays.")}

    def clean_our_secret(self) -> str:
        return str(self.cleaned_data["our_secret"] or self.instance.our_secret)


class PolicyForm(ActorFormMixin, forms.ModelForm[Policy]):
    class Meta:
        model = Policy
        fields = [
            *("loan_days", "renewals", "renewal_days", "answer_days", "ship_days", "transit_days"),
            *("hold_days", "erase_days", "repeat_minutes", "undo_seconds", "partner_networks"),
        ]
        widgets = {"partner_networks": forms.Textarea({"rows": 2})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.actor.is_admin:
            for name in Policy.admin_fields:
                del self.fields[name]

    def clean_partner_networks(self) -> str:
        with as_field_error():
            return one_a_line(self.cleaned_data["partner_networks"])

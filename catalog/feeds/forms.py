from collections.abc import Collection
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from catalog import marc
from catalog.feeds.models import Feed, FeedSettings
from catalog.feeds.services import runs, setup
from catalog.forms.transfers import encoding_choices
from catalog.importing.columns import LABELS
from catalog.importing.statuses import MEANINGS
from catalog.models import Import
from consortium.core.forms import ActorFormMixin, LibraryField
from consortium.models import Library, Role

_SWITCHES = ("headed", "already_tagged", "replace_edits", "keep_statuses", "keep_on_loan")
_OPTIONS = ("encoding", "dialect", "mapping", "status_words", *_SWITCHES)


class _PairsField(forms.CharField):
    """A dictionary, as lines of `name = value`."""

    def __init__(
        self, *, names: Collection[str] = (), values: Collection[str] = (), **kwargs: Any
    ) -> None:
        widget = forms.Textarea({"rows": 3, "placeholder": ""})
        super().__init__(required=False, max_length=20_000, widget=widget, **kwargs)
        self._names, self._values = names, values

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, dict):
            return "\n".join(f"{name} = {text}" for name, text in value.items())
        return value

    def clean(self, value: Any) -> dict[str, str]:
        pairs = {}
        for line in filter(str.strip, super().clean(value).splitlines()):
            split = line.partition if self._names else line.rpartition
            name, sign, text = map(str.strip, split("="))
            if not (name and sign):
                raise forms.ValidationError(gettext("“%s” is not written as name = value.") % line)
            for given, allowed in ((name, self._names), (text, self._values)):
                if allowed and given not in allowed:
                    why = gettext("“%(text)s” is none of these: %(choices)s.")
                    raise forms.ValidationError(
                        why % {"text": given, "choices": ", ".join(allowed)}
                    )
            pairs[name] = text
        return pairs


class _LibrariesField(forms.ModelMultipleChoiceField[Library]):
    def label_from_instance(self, obj: Library) -> str:
        return f"{obj} ({obj.code})"


class FeedForm(ActorFormMixin, forms.ModelForm[Feed]):
    agent = forms.TypedChoiceField(label=_("Agent"), required=False, coerce=int, empty_value=None)
    url = forms.URLField(
        label="URL",
        required=False,
        max_length=500,
        assume_scheme="https",
        help_text=_("A public address, or one in a network that the administrator has allowed."),
    )
    others = _LibrariesField(
        Library.objects.none(),
        label=_("Other libraries in the file"),
        required=False,
        help_text=_("A column such as 소장도서관 says whose each row is. Any other's are refused."),
    )
    library_names = _PairsField(
        label=_("The file's names for libraries"),
        help_text=_("Only names that the register lacks, one a line, such as: MA = 111003"),
    )
    encoding = forms.ChoiceField(label=_("Encoding"), required=False)
    dialect = forms.ChoiceField(label=_("Kind of MARC"), required=False)
    mapping = _PairsField(
        names=LABELS,
        label=_("Which column holds what"),
        help_text=_("Only columns that are not found, one a line, such as: barcode = 관리번호"),
    )
    status_words = _PairsField(
        values=MEANINGS,
        label=_("Status words"),
        help_text=_("One a line, such as: 서고보관 = not_lendable"),
    )

    sections = (
        ("", ("name", "library", "source", "is_full")),
        (Feed.Source.FOLDER.label, ("agent",)),
        (Feed.Source.ADDRESS.label, ("url", "username", "password", "every_hours", "certificate")),
        (_("One file for several libraries"), ("others", "library_names")),
        (
            _("When a person is asked"),
            ("withdrawn_percent", "changed_percent", "tolerated", "silent_days"),
        ),
        (_("How the file is read"), _OPTIONS),
    )

    class Meta:
        model = Feed
        fields = [
            *("name", "source", "is_full", "agent", "url", "username", "password", "certificate"),
            *("every_hours", "others", "library_names", "withdrawn_percent", "changed_percent"),
            *("tolerated", "silent_days"),
        ]
        widgets = {"certificate": forms.Textarea({"rows": 2})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: dict[str, Any] = self.fields
        fields |= forms.fields_for_model(Import, _SWITCHES)
        detect = ("", gettext("Detect"))
        fields["encoding"].choices = [detect, *encoding_choices()]
        options = runs.options_of(self.instance)
        if options.encoding not in dict(fields["encoding"].choices):  # given through the API
            fields["encoding"].choices += [(options.encoding, options.encoding)]
        fields["dialect"].choices = [detect, *((d.value, d.label) for d in marc.Dialect)]
        fields["others"].queryset = self.actor.libraries(Role.CATALOGUER).members()  # type: ignore[attr-defined]
        agents = setup.agents().select_related("library")
        own = agents.visible_to(self.actor) | agents.filter(pk=self.instance.agent or 0)
        fields["agent"].choices = [("", "—"), *((a.pk, f"{a} ({a.library})") for a in own)]
        fields["password"].help_text = _(
            "Left empty, it stays as it is, unless the host or the certificate changes. Without a "
            "username it is sent as a bearer token."
        )
        self.initial.update({name: getattr(options, name) for name in _OPTIONS})

    def clean_password(self) -> str:
        password: str = self.cleaned_data["password"] or self.instance.password
        return password

    def grouped(self) -> list[tuple[object, list[forms.BoundField]]]:
        return [
            (head, [self[n] for n in names if n in self.fields]) for head, names in self.sections
        ]

    def edited(self) -> Feed:
        self.instance.options |= {name: self.cleaned_data[name] for name in _OPTIONS}
        self.instance.library_names = self.cleaned_data["library_names"]
        return self.instance


class NewFeedForm(FeedForm):
    library = LibraryField()

    class Meta(FeedForm.Meta):
        fields = ["library", *FeedForm.Meta.fields]


class NetworksForm(forms.ModelForm[FeedSettings]):
    class Meta:
        model = FeedSettings
        fields = ["allowed_networks"]

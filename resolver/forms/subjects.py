"""Class numbers: searching by one, sorting by them, and what libraries declare."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import ActorFormMixin, LibraryField, as_field_error
from resolver.models import DeclaredScheme
from resolver.models.subjects import scheme_choices
from resolver.schemes.subjects import parse_class_search


class ClassSearchForm(forms.Form):
    scheme = forms.ChoiceField(
        label=_("Classification scheme"), choices=scheme_choices, initial="KDC"
    )
    number = forms.CharField(label=_("Class number"), max_length=128)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors:
            with as_field_error():
                data["subject"] = parse_class_search(data["scheme"], data["number"])
        return data


class SortForm(forms.Form):
    names = forms.CharField(
        label=_("DDC-DOIs, one a line"),
        strip=False,
        max_length=2_000_000,
        widget=forms.Textarea(attrs={"rows": 8, "class": "code"}),
    )


class DeclareForm(ActorFormMixin, forms.Form):
    library = LibraryField()
    scheme = DeclaredScheme._meta.get_field("scheme").formfield()


class CaptionImportForm(ActorFormMixin, forms.Form):
    library = LibraryField(help_text=_("Only this library's people will see the captions."))
    scheme = forms.ChoiceField(
        label=_("Classification scheme"), choices=scheme_choices, initial="KDC"
    )
    file = forms.FileField(
        label=_("File"), help_text=_("CSV or Excel, with the columns “number” and “caption”.")
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.actor.is_staff:
            self.fields["library"] = LibraryField(
                required=False,
                empty_label=_("Everyone, the public included"),
                help_text=_("Choose everyone only if the consortium may publish these captions."),
            )

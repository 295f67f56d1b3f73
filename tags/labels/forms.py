from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from consortium.core.forms import ActorFormMixin, LibraryField
from tags.labels.models import LabelTemplate

LABEL_FIELDS = ["kind", "symbology", "width", "height", "margin", "spine_width", "band_width"]
SHEET_FIELDS = ["columns", "rows", "column_gap", "row_gap", "sheet_left", "sheet_top"]


class DesignForm(forms.ModelForm[LabelTemplate]):
    sample = forms.CharField(label=_("Try it with this barcode"), required=False, max_length=100)

    class Meta:
        model = LabelTemplate
        fields = [*LABEL_FIELDS, *SHEET_FIELDS]


class TemplateForm(ActorFormMixin, DesignForm):
    library = LibraryField(required=False, empty_label=_("All member libraries"))

    class Meta(DesignForm.Meta):
        fields = ["name", "library", *DesignForm.Meta.fields]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["library"].required = not self.actor.is_staff
        self.fields["library"].disabled = self.instance.pk is not None

"""Forms for one copy."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy, Record
from consortium.core.forms import ActorFormMixin, LibraryField
from consortium.models import Library


class CopyForm(forms.ModelForm[Copy]):
    part_names = forms.CharField(
        label=_("Names of the parts"),
        required=False,
        max_length=2000,
        help_text=_("Optional. In order, with semicolons between them: Book; CD"),
    )

    class Meta:
        model = Copy
        fields = [
            *("barcode", "status", "branch", "location", "call_number", "volume", "copy_number"),
            *("item_type", "part_count", "part_names", "already_tagged", "price", "donor", "note"),
        ]
        widgets = {"note": forms.Textarea({"rows": 3})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["part_names"] = "; ".join(self.instance.part_names)
        branches = Library.objects.filter(parent=self.instance.library_id or 0)
        if branches.exists():
            self.fields["branch"] = LibraryField(
                branches, label=_("Branch"), required=False, empty_label=_("Main library")
            )
        else:
            del self.fields["branch"]

    def clean_part_names(self) -> list[str]:
        names = [name.strip() for name in self.cleaned_data["part_names"].split(";")]
        return names if any(names) else []


class NewCopyForm(ActorFormMixin, CopyForm):
    """A copy of the given record, or else one that is not catalogued yet."""

    library = LibraryField()
    field_order = ["library"]

    def __init__(self, *args: Any, record: Record | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if record:
            field: Any = self.fields["library"]
            places = [record.library_id, *record.library.branches.values_list("pk", flat=True)]
            field.queryset, field.empty_label = field.queryset.filter(pk__in=places), None
            self.initial["library"] = record.library_id

import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from catalog.cataloguing.models import FieldDefinition
from consortium.core.forms import SearchFilter


class FieldFilter(django_filters.FilterSet):
    q = SearchFilter("tag", "name_ko", "name_en", "description_ko", "description_en")
    is_local = django_filters.TypedChoiceFilter(
        label=_("Defined by"),
        choices=[("", _("All")), ("false", _("The standard")), ("true", _("This consortium"))],
        coerce="true".__eq__,
        widget=forms.Select,
    )

    class Meta:
        model = FieldDefinition
        fields = ["q", "dialect", "is_local"]

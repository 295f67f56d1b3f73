"""A chip, and the password that guards a library's chips."""

from django import forms
from django.utils.translation import gettext_lazy as _

from tags.profiles.models import Chip


class ChipForm(forms.ModelForm[Chip]):
    class Meta:
        model = Chip
        fields = [
            "name",
            "slug",
            "frequency",
            "user_bytes",
            "block_size",
            "uii_bits",
            "has_dsfid",
            "has_eas",
            "has_password",
            "is_default",
        ]


class PasswordForm(forms.Form):
    digits = forms.CharField(
        label=_("Tag password"),
        max_length=20,
        help_text=_("8 hex digits. Enter it only if your tags already have one."),
        widget=forms.TextInput(attrs={"autocomplete": "off"}),
    )

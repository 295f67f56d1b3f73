"""The forms of this app's pages."""

from tags.profiles.forms.chips import ChipForm, PasswordForm
from tags.profiles.forms.profiles import (
    CheckForm,
    CloneForm,
    CompareForm,
    ImportForm,
    SampleForm,
    chip_field,
    encoding_field,
)

__all__ = [
    "CheckForm",
    "ChipForm",
    "CloneForm",
    "CompareForm",
    "ImportForm",
    "PasswordForm",
    "SampleForm",
    "chip_field",
    "encoding_field",
]

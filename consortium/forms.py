"""The forms of this app's pages."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.forms import AuthenticationForm
from django.utils.translation import gettext_lazy as _

from consortium.codes.isil import parse_isil
from consortium.codes.korean import parse_korean_code
from consortium.core.forms import ActorFormMixin, LibraryField, as_field_error
from consortium.models import ApiToken, Library, Role, User
from consortium.services import libraries, library_columns


class LibraryForm(forms.ModelForm[Library]):
    # Roomier than the columns, because people paste codes with prefixes and spaces.
    korean_code = forms.CharField(
        label=_("Korean library code"),
        required=False,
        help_text=_("Six digits, assigned by the National Library. The ISIL follows from it."),
    )
    isil = forms.CharField(label="ISIL", required=False)
    successor = LibraryField(
        label=_("Successor"),
        required=False,
        help_text=_("Who looks after the books of a closed or merged library."),
    )
    website = forms.URLField(label=_("Website"), required=False, assume_scheme="https")

    class Meta:
        model = Library
        fields = [
            "name",
            "name_en",
            "korean_code",
            "isil",
            "local_code",
            "branch_code",
            "type",
            "region",
            "address",
            "phone",
            "email",
            "website",
            "status",
            "successor",
        ]

    def __init__(self, *, instance: Library, by_staff: bool, **kwargs: Any) -> None:
        super().__init__(instance=instance, **kwargs)
        shown = set(self.fields) if by_staff else set(libraries.CONTACT_FIELDS)
        if instance.parent:
            shown = (shown - set(library_columns.CODE_COLUMNS)) | {"branch_code"}
        else:
            shown.discard("branch_code")
        if instance.pk is None:
            shown -= {"status", "successor"}
        self.fields = {name: field for name, field in self.fields.items() if name in shown}
        for name in shown.intersection(libraries.CODE_FIELDS):
            self.fields[name].disabled = bool(instance.pk and getattr(instance, name))
        if instance.parent:
            self.fields["branch_code"].required = True

    def clean_isil(self) -> str:
        with as_field_error():
            return parse_isil(typed) if (typed := self.cleaned_data["isil"]) else ""

    def clean_korean_code(self) -> str:
        if not (typed := self.cleaned_data["korean_code"]):
            return ""
        with as_field_error():
            code = parse_korean_code(typed)
        # In a list, five digits have lost their zero. Typed, they are as likely a slip.
        if len(typed) < len(code.code):
            raise forms.ValidationError(_("Give all six digits, with any leading zero."))
        self.instance.branch_code = code.branch
        return code.code


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("List of libraries"),
        help_text=_(
            "CSV, Excel or JSON, with a column of names (도서관명) and one of codes (도서관부호, "
            "도서관코드 or ISIL). Lists from 도서관 정보나루 work as they are."
        ),
    )


_PASSWORD_RULES = password_validation.password_validators_help_text_html()


_NEW_PASSWORD = forms.PasswordInput(attrs={"autocomplete": "new-password"})


class RoleForm(ActorFormMixin, forms.Form):
    library_role = Role.MANAGER
    library = LibraryField()
    role = forms.ChoiceField(
        label=_("Role"),
        choices=Role.choices,
        initial=Role.CATALOGUER,
        help_text=_(
            "A cataloguer imports copies and makes tags. An ILL desk sends and receives loans. "
            "A manager does both, and looks after people, tokens and devices."
        ),
    )


class _PersonForm(ActorFormMixin, forms.ModelForm[User]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.actor.is_admin:
            del self.fields["rank"]


class NewPersonForm(_PersonForm):
    library_role = Role.MANAGER
    first_password = forms.CharField(
        label=_("First password"), widget=_NEW_PASSWORD, strip=False, help_text=_PASSWORD_RULES
    )
    library = LibraryField(required=False)
    role = RoleForm.base_fields["role"]
    field_order = ["username", "name", "email", "first_password"]

    class Meta:
        model = User
        fields = ["username", "name", "email", "rank"]


class EditPersonForm(_PersonForm):
    new_password = forms.CharField(
        label=_("New password"),
        required=False,
        strip=False,
        widget=_NEW_PASSWORD,
        help_text=_("Leave empty to keep the present one. A new one lifts a lock-out."),
    )

    class Meta:
        model = User
        fields = ["name", "email", "rank", "is_active"]


class SignInForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("The username or the password is wrong. Capital letters count."),
    }


class TokenForm(ActorFormMixin, forms.ModelForm[ApiToken]):
    library_role = Role.MANAGER
    library = LibraryField()

    class Meta:
        model = ApiToken
        fields = ["name", "library", "role"]
        help_texts = {"name": _("What will use it, so that you know later which one to revoke.")}


class SuccessionForm(forms.Form):
    successor = LibraryField(
        label=_("Successor"),
        required=False,
        help_text=_("Leave it empty to close down. A branch's books then go to its library."),
    )

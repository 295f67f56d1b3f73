"""Credentials at rest, encrypted under a key derived from the installation's secret key."""

import base64
from typing import Any

from cryptography.fernet import Fernet
from django import forms
from django.conf import settings
from django.db import models
from django.utils.crypto import salted_hmac


def cipher(secret_key: str | None = None) -> Fernet:
    key = salted_hmac("jangseo.secrets", "", secret_key or settings.SECRET_KEY, algorithm="sha256")
    return Fernet(base64.urlsafe_b64encode(key.digest()))


class EncryptedTextField(models.TextField[str, str]):
    """Plain text in Python, ciphertext in the database. It cannot be searched."""

    def get_prep_value(self, value: str | None) -> str | None:
        return cipher().encrypt(value.encode()).decode() if value else value

    def from_db_value(self, value: str | None, *_: object) -> str | None:
        return cipher().decrypt(value).decode() if value else value

    def formfield(self, **kwargs: Any) -> forms.Field | None:
        widget = forms.PasswordInput(attrs={"autocomplete": "new-password"})
        return super().formfield(**{"widget": widget, **kwargs})

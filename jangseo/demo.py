"""Gather the demo from every app."""

import json
import secrets
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from django.conf import settings
from django.db import transaction

from consortium import demo
from consortium.core import jobs


def _modules() -> list[ModuleType]:
    names = (f"{app}.demo" for app in settings.JANGSEO_APPS)
    return [import_module(name) for name in names if find_spec(name)]


@transaction.atomic
def populate() -> demo.Demo:
    made = demo.create()
    with jobs.foreground():
        for module in _modules():
            if hasattr(module, "populate"):
                module.populate(made)
    return made


def sign_ins() -> dict[str, str]:
    """Make the demo unless it is there. Returns the passwords that were generated for it."""
    file = settings.DATA_DIR / "demo-sign-ins.json"
    if not demo.exists():
        passwords = {}
        with transaction.atomic():
            for user in populate().users.values():
                passwords[user.username] = secrets.token_urlsafe(9)
                user.set_password(passwords[user.username])
                user.save()
            file.touch(mode=0o600)
            file.write_text(json.dumps(passwords))
    return dict(json.loads(file.read_text())) if file.exists() else {}


def companions() -> list[demo.Companion]:
    providers = (module for module in _modules() if hasattr(module, "companions"))
    return [companion for module in providers for companion in module.companions()]

"""The profiles and chips that every installation starts with."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from django.apps import apps as installed
from django.apps.registry import Apps
from django.db import DEFAULT_DB_ALIAS, transaction

from tags.profiles.rules import Rules

_DEFAULT_PROFILE = "kr-4"


@cache
def profile_documents() -> list[dict[str, Any]]:
    return list(_load("profiles.toml")["profile"])


@cache
def chip_fields() -> dict[str, dict[str, Any]]:
    """Each chip's model fields, by slug."""
    return _load("chips.toml")


def install(using: str = DEFAULT_DB_ALIAS, apps: Apps = installed, **kwargs: Any) -> None:
    """Add the chips and profiles that are missing, and publish a changed profile anew."""
    try:
        chips, profiles, versions = (
            apps.get_model("profiles", name)._default_manager.using(using)
            for name in ("Chip", "Profile", "ProfileVersion")
        )
    except LookupError:  # this app is not migrated yet, or no longer
        return
    with transaction.atomic(using):
        known = set(chips.values_list("slug", flat=True))
        chips.bulk_create(
            chips.model(slug=slug, is_builtin=True, **fields)
            for slug, fields in chip_fields().items()
            if slug not in known
        )

        known = set(profiles.values_list("slug", flat=True))
        documents = {document["slug"]: document for document in profile_documents()}
        profiles.bulk_create(
            profiles.model(
                is_builtin=True,
                is_default=slug == _DEFAULT_PROFILE and not known,
                **{name: value for name, value in document.items() if name != "definition"},
            )
            for slug, document in documents.items()
            if slug not in known
        )

        latest = {version.profile_id: version for version in versions.order_by("number")}
        for profile in profiles.filter(is_builtin=True, slug__in=documents):
            definition = Rules.from_json(documents[profile.slug]["definition"]).to_json()
            version = latest.get(profile.pk)
            if version is None or version.definition != definition:
                number = version.number + 1 if version else 1
                versions.create(profile=profile, number=number, definition=definition)


def _load(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))

"""The profiles and chips that every installation starts with."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def profile_documents() -> list[dict[str, Any]]:
    return list(_load("profiles.toml")["profile"])


@cache
def chip_fields() -> dict[str, dict[str, Any]]:
    """Each chip's model fields, by slug."""
    return _load("chips.toml")


def _load(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))

"""Agreeing on profiles and chips, and making a batch's plan from them."""

from tags.profiles.services.chips import delete_chip, save_chip
from tags.profiles.services.editing import (
    clone_profile,
    discard_draft,
    export_profile,
    import_profile,
    make_default,
    publish,
    read_profile_file,
    save_profile,
    set_offered,
)
from tags.profiles.services.passwords import reveal_tag_password, set_tag_password, tag_password
from tags.profiles.services.planning import (
    combined_rules,
    current_versions,
    default_chip,
    default_profile,
    make_plan,
)

__all__ = [
    "clone_profile",
    "combined_rules",
    "current_versions",
    "default_chip",
    "default_profile",
    "delete_chip",
    "discard_draft",
    "export_profile",
    "import_profile",
    "make_default",
    "make_plan",
    "publish",
    "read_profile_file",
    "reveal_tag_password",
    "save_chip",
    "save_profile",
    "set_offered",
    "set_tag_password",
    "tag_password",
]

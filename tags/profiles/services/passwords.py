"""The password that guards a library's chips, where a profile asks for one."""

import re
import secrets

from django.db import transaction

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role
from tags.profiles.models import TagPassword

_DIGITS = re.compile("(?!0{8})[0-9A-F]{8}")  # to a chip, zero means that there is no password


def tag_password(library: Library) -> bytes:
    """Four bytes, drawn at random when first needed. Branches share their library's."""
    drawn = f"{secrets.randbelow(0xFFFFFFFF) + 1:08X}"
    row, _created = TagPassword.objects.get_or_create(
        library=library.institution, defaults={"digits": drawn}
    )
    return bytes.fromhex(row.digits)


@transaction.atomic
def reveal_tag_password(library: Library, *, actor: Actor) -> str:
    """The password in hex, for setting up the library's other equipment."""
    actor.require(Role.MANAGER, library.institution)
    audit.record(actor, Message("Viewed the tag password"), library.institution)
    return tag_password(library).hex().upper()


@transaction.atomic
def set_tag_password(library: Library, digits: str, *, actor: Actor) -> None:
    """Take over the password that the library's tags already have."""
    actor.require(Role.MANAGER, library.institution)
    digits = "".join(digits.upper().split())
    if not _DIGITS.fullmatch(digits):
        raise Refused("A tag password is 8 hex digits, not all of them zero.")
    row, created = TagPassword.objects.get_or_create(
        library=library.institution, defaults={"digits": digits}
    )
    if not created and row.digits != digits:
        raise Refused(
            "This library already has a tag password. It cannot be replaced, because tags that "
            "carry it could then never be rewritten."
        )
    audit.record(actor, Message("Set the tag password"), library.institution)

"""Register and edit libraries. A code is never changed, freed or given to a second library."""

import copy
import re

from django.db import transaction

from consortium.codes.isil import parse_isil
from consortium.codes.korean import parse_korean_code
from consortium.core import audit, versions
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Library, Role
from consortium.services import succession

# What a library's own manager may edit. Everything else is for consortium staff.
CONTACT_FIELDS = ("name", "name_en", "address", "phone", "email", "website")
CODE_FIELDS = ("isil", "korean_code", "local_code", "parent", "branch_code")

# These go onto tags, which hold only ASCII there; `.` and `#` separate codes.
_PLAIN_CODE = re.compile(r"[A-Za-z0-9_:/-]{1,20}")

versions.lock_first(succession.lock_register, Library)


@transaction.atomic
def save_library(library: Library, *, actor: Actor) -> Library:
    """Save an entry. One that becomes merged or closed is then handed over by a job."""
    succession.lock_register()
    before = (
        Library.objects.select_for_update(no_key=True).get(pk=library.pk) if library.pk else None
    )
    _require_rights(before, library, actor)
    complete_codes(library)
    if library.parent is None and library.branch_code and (library.isil or library.local_code):
        library.parent = Library.objects.by_code(library.isil or library.local_code)
        library.isil = library.korean_code = library.local_code = ""
    if library.successor:  # it may have been merged itself since it was read
        library.successor = Library.objects.get(pk=library.successor.pk)
    check(before, library)
    check_successor_is_member(before, library, library.successor)
    if library.parent and not library.is_gone and (before is None or before.is_gone):
        library.parent.refuse_if_ended()
    if holder := _holder_of_codes(library):
        raise Refused(code_taken(holder))
    audit.save(actor, library)
    succession.follow([(before, library)], actor)
    return library


def preview(library: Library, *, actor: Actor) -> list[succession.Consequence]:
    """What saving this changed entry would set going, if it ends the library."""
    before = Library.objects.get(pk=library.pk)
    if not (library.is_gone and succession.changes_fate(before, library)):
        return []
    actor.require_staff()
    check(before, library)
    check_successor_is_member(before, library, library.successor)
    return succession.consequences(library)


def as_ended(library: Library, successor: Library | None, *, actor: Actor) -> Library:
    """The entry as it would be if merged or, with no successor, closed. Nothing is saved."""
    actor.require_staff()
    if library.successor and library.successor != successor:
        raise Refused(library.why_not_member or "")
    ended = copy.copy(library)
    ended.successor = successor
    ended.status = Library.Status.MERGED if successor else Library.Status.CLOSED
    check(library, ended)
    check_successor_is_member(library, ended, successor)
    return ended


@transaction.atomic
def end_library(library: Library, successor: Library | None, *, actor: Actor) -> Library:
    """Merge the library or, with no successor, close it. Asking again finishes what is left."""
    actor.require_staff()
    succession.lock_register()
    stored = Library.objects.get(pk=library.pk)
    if stored.is_gone and stored.successor == successor:
        succession.begin(stored, actor=actor)
        return stored
    return save_library(as_ended(stored, successor, actor=actor), actor=actor)


def complete_codes(library: Library) -> tuple[Message, ...]:
    """Normalise the codes, derive each from the other, and return what was odd about them."""
    library.isil = parse_isil(library.isil) if library.isil else ""
    typed = library.korean_code or (library.isil if library.isil.startswith("KR-") else "")
    if not typed:
        return ()
    code = parse_korean_code(typed)
    if library.isil not in {"", code.isil}:
        raise Refused(
            "The ISIL %(isil)s does not go with the Korean library code %(code)s.",
            isil=library.isil,
            code=code,
        )
    library.isil, library.korean_code = code.isil, code.code
    library.branch_code = library.branch_code or code.branch
    if library.pk is None:
        library.type = library.type or code.library_type
        library.region = library.region or code.region
    return code.warnings


def check(before: Library | None, library: Library) -> None:
    """Refuse an entry that breaks a rule of the register."""
    if not library.name:
        raise Refused("The library has no name.")
    _check_codes(library)
    for field in CODE_FIELDS if before else ():
        old, new = getattr(before, field), getattr(library, field)
        if old != new and (old or field in {"parent", "branch_code"}):
            raise Refused(
                "The code of %(name)s cannot be changed, because it may be on tags. Register the "
                "new code as another library, and merge this one into it.",
                name=library.name,
            )
    _check_successor(before, library)
    if before:
        succession.refuse_if_moved(before, library)


def check_successor_is_member(
    before: Library | None, library: Library, successor: Library | None
) -> None:
    """A new entry only records history, so any library may have succeeded it."""
    is_new_choice = before and before.successor != library.successor
    if is_new_choice and successor and (why := successor.why_not_member):
        raise Refused("%(why)s The successor must be a member.", why=why)


def code_taken(holder: Library) -> Message:
    if holder.successor:
        return Message(
            "The code %(code)s stays with %(name)s, now succeeded by %(heir)s: its tags are still "
            "on shelves.",
            code=holder.code,
            name=holder.name,
            heir=holder.heir.name,
        )
    return Message("The code %(code)s belongs to %(name)s.", code=holder.code, name=holder.name)


def _check_codes(library: Library) -> None:
    if library.parent:
        if library.parent.parent:
            raise Refused("A branch cannot have branches of its own.")
        if library.isil or library.local_code or not library.branch_code:
            raise Refused("A branch has a branch code, and takes its other codes from its library.")
    elif not (library.isil or library.local_code):
        raise Refused("Give an ISIL, a Korean library code or, if it has neither, a local code.")
    for code in filter(None, (library.local_code, library.branch_code)):
        if not _PLAIN_CODE.fullmatch(code):
            raise Refused(
                "The code “%(code)s” may have up to 20 Latin letters, digits and _ : / - only.",
                code=code,
            )
    if library.local_code and _looks_official(library.local_code):
        raise Refused(
            "The local code %(code)s could be taken for an ISIL or a Korean library code.",
            code=library.local_code,
        )


def _looks_official(code: str) -> bool:
    for parse in (parse_isil, parse_korean_code):
        try:
            parse(code)
        except Refused:
            continue
        return True
    return False


def _check_successor(before: Library | None, library: Library) -> None:
    if library.successor is None:
        if library.status == Library.Status.MERGED:
            raise Refused("Say which library this one was merged into.")
        return
    if not library.is_gone:
        raise Refused("Only a closed or merged library has a successor.")
    heir: Library | None = library.successor
    while heir:
        if heir.code == library.code:
            raise Refused("A library cannot be its own successor, directly or through others.")
        heir = heir.successor
    if succession.changes_fate(before, library) and library.heir.institution.code == library.code:
        raise Refused("A library cannot be merged into its own branch.")


def _require_rights(before: Library | None, library: Library, actor: Actor) -> None:
    if before is None and library.parent:
        actor.require(Role.MANAGER, library.parent)
        if library.status == Library.Status.MEMBER:
            return
    elif before and set(audit.differences(before, library)) <= set(CONTACT_FIELDS):
        actor.require(Role.MANAGER, library)
        return
    actor.require_staff()


def _holder_of_codes(library: Library) -> Library | None:
    others = Library.objects.exclude(pk=library.pk)
    if library.parent:
        return others.filter(parent=library.parent, branch_code=library.branch_code).first()
    return (
        others.with_isil(library.isil).first()
        or others.exclude(local_code="").filter(local_code__iexact=library.local_code).first()
    )

"""The imports that take the other libraries' rows of one file. They follow the file's own."""

from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from catalog.importing.homes import Reach
from catalog.importing.items import Options
from catalog.models import Import
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models import Role

State = Import.State
_INHERITED = ("name", "created_by", "sender", *(field.name for field in fields(Options)))
# Not the first rows, which may be another library's.
_SHARED_PREVIEW = ("format", "encoding", "dialect", "headers", "mapping", "last_copy", "seen_at")


def reach_of(source: Import, params: Mapping[str, Any]) -> Reach:
    """The libraries that were listed for the file, or else those of whoever queued the job."""
    lead = source.whole or source
    if lead.shared_with is None:
        return Reach(lead.library, params.get("others", ()))
    return Reach(lead.library, lead.shared_with, bool(lead.shared_with), lead.library_names or {})


def make(whole: Import, library_ids: Collection[int]) -> list[Import]:
    """Give it one part in preview for each of these libraries."""
    whole.parts.filter(state=State.PREVIEW).exclude(library__in=library_ids).delete()
    known = set(whole.parts.values_list("library", flat=True))
    seen = {name: whole.preview[name] for name in _SHARED_PREVIEW if name in whole.preview}
    for pk in sorted(set(library_ids) - known):
        Import.objects.create(
            whole=whole,
            library_id=pk,
            file=whole.file.name,
            as_of=whole.as_of,
            preview=seen,
            **{name: getattr(whole, name) for name in _INHERITED},
        )
    return list(whole.parts.filter(state=State.PREVIEW).order_by("pk"))


def require_rights(source: Import, actor: Actor) -> None:
    """Whoever decides about a file must catalogue for every library that it writes to."""
    if source.whole_id:
        raise Refused("This is one library's part of a file. It follows the whole file's import.")
    for pk in source.parts.values_list("library", flat=True):
        if not actor.can(Role.CATALOGUER, pk):
            raise Refused("This file also writes to libraries for which you do not catalogue.")


def release_file(source: Import) -> None:
    """Delete the stored file, unless another import still reads it."""
    name = source.file.name
    if name and not Import.objects.filter(file=name).exists():
        source.file.storage.delete(name)

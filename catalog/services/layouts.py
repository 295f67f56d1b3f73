"""Uploads by hand remember how they were read, for the library's next file of the same kind."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import IO, Any

from django.db import transaction

from catalog.importing.items import Options
from catalog.importing.sources import open_source
from catalog.importing.statuses import word_key
from catalog.models import Import, ImportLayout
from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.sheets import fold_header
from consortium.models import Library, Role

_CHOICES = ("encoding", "mapping", "status_words")


def recall(library: Library, file: IO[bytes], given: Options) -> tuple[Options, dict[str, Any]]:
    """The options with the library's earlier choices under them, and a note of those choices."""
    layouts = {layout.key: layout for layout in ImportLayout.objects.filter(library=library)}
    if not (layouts and given.headed):
        return given, {}
    detected, headers = _look(file, given.encoding)
    # What reads as Unicode is Unicode, whatever the last file was.
    is_settled = bool(given.encoding) or detected.startswith("utf")
    layout = None if headers is None else layouts.get(_key(headers))
    if layout is None and not is_settled:
        for encoding in sorted({each.encoding for each in layouts.values()} - {""}):
            _, headers = _look(file, encoding)
            if headers is not None and (layout := layouts.get(_key(headers))):
                break
    if layout is None:
        return given, {}
    taken = set(given.mapping.values()) - {""}
    recalled: dict[str, Any] = {
        "encoding": "" if is_settled else layout.encoding,
        "mapping": {key: name for key, name in layout.mapping.items() if name not in taken},
        "status_words": layout.status_words,
    }
    options = replace(
        given,
        encoding=given.encoding or recalled["encoding"],
        mapping={**recalled["mapping"], **given.mapping},
        status_words=_with_words(layout.status_words, given.status_words),
    )
    return options, recalled | {"layout": layout.pk, "name": layout.name}


def remark(recalled: Mapping[str, Any]) -> Message:
    return Message(
        "The encoding, columns and status words that were chosen for “%(name)s” apply to this "
        "file too.",
        name=recalled["name"],
    )


def remember(source: Import, actor: Actor) -> None:
    """Keep what was chosen for this import. What it only recalled may have been changed since."""
    before = {"encoding": "", "mapping": {}, "status_words": {}} | source.recalled
    headers = source.preview.get("headers", [])
    # A library's MARC files come from many places, and share only their words.
    names = _CHOICES if headers else ("status_words",)
    changed = [name for name in names if getattr(source, name) != before[name]]
    if not (changed and source.by_hand and source.headed):
        return
    layout, _ = ImportLayout.objects.select_for_update().get_or_create(
        library=source.library, key=_key(headers)
    )
    words = _carried_over(layout.status_words, before["status_words"], source.status_words)
    for name in changed:
        setattr(layout, name, words if name == "status_words" else getattr(source, name))
    layout.headers, layout.name = headers, source.name
    if any(getattr(layout, name) for name in _CHOICES):
        audit.save(actor, layout)
    else:
        forget(source.library, layout.pk, actor=actor)


@transaction.atomic
def forget(library: Library, pk: int | None, *, actor: Actor) -> None:
    """Delete the layout, unless someone has done so already."""
    actor.require(Role.CATALOGUER, library)
    for layout in ImportLayout.objects.select_for_update().filter(library=library, pk=pk or 0):
        audit.record(actor, Message("Deleted"), layout)
        layout.delete()


def _carried_over(
    stored: Mapping[str, str], before: Mapping[str, str], after: Mapping[str, str]
) -> dict[str, str]:
    """The stored words, with the changes that an import made to those that it began with."""
    dropped = {word_key(word) for word in before.keys() - after.keys()}
    kept = {word: meaning for word, meaning in stored.items() if word_key(word) not in dropped}
    return _with_words(
        kept, {w: meaning for w, meaning in after.items() if before.get(w) != meaning}
    )


def _with_words(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    return dict({word_key(word): (word, to) for word, to in (*old.items(), *new.items())}.values())


def _look(file: IO[bytes], encoding: str) -> tuple[str, list[str] | None]:
    """The file's encoding and headers, if it can be read so."""
    try:
        source = open_source(file, Options(encoding=encoding))
    except Refused:
        return "", None
    return source.encoding, source.headers


def _key(headers: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(sorted(map(fold_header, headers))).encode()).hexdigest()

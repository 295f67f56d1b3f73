"""The events of labels."""

from collections.abc import Iterable

from consortium.core import events
from consortium.core.events import Code
from tags.models import Label


def created(labels: Iterable[Label], batch_id: int) -> None:
    events.write_by_library(Code.LABEL_CREATED, _by_library(labels), batch=batch_id)


def changed(labels: Iterable[Label], cause: str, **details: object) -> None:
    events.write_by_library(Code.LABEL_CHANGED, _by_library(labels), cause=cause, **details)


def _by_library(labels: Iterable[Label]) -> list[tuple[int, int]]:
    return [(label.library_id, label.pk) for label in labels]

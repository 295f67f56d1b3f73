"""The only module that writes a label's state. Every change ends in `_write`.

Callers hold a transaction, and the lock of each label's batch.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from django.db.models import QuerySet

from consortium.core import events
from consortium.core.events import Code
from tags.models import Label, LabelState
from tags.rules import transitions


def move_all(
    labels: QuerySet[Label], *, source: LabelState, target: LabelState, **fields: object
) -> int:
    """Move those of the labels that are in `source`, and return how many. The others stay.

    `fields` are written in the same statement, for the constraints that tie them to the state.
    """
    # Under the lock these are exactly the labels that move. After the update they match no more.
    found = list(labels.filter(state=source).values_list("library", "pk"))
    moved = _write(labels, source, target, fields)
    if moved:
        _tell(found, target)
    return moved


def move(labels: Sequence[Label], target: LabelState, **fields: object) -> None:
    """Move every one of these loaded labels, in the database and in memory, or refuse."""
    by_state = defaultdict(list)
    for label in labels:
        by_state[LabelState(label.state)].append(label.pk)
    for source, pks in by_state.items():
        rows = Label.objects.filter(pk__in=pks)
        moved = _write(rows, source, target, fields)
        # A label whose chip is overwritten is retired without its batch's lock, so it may be there.
        if moved < len(pks) and (stale := rows.exclude(state=target).first()):
            raise transitions.MoveError(
                "The label of %(barcode)s has changed meanwhile.", barcode=stale.barcode
            )
    _tell([(label.library_id, label.pk) for label in labels], target)
    for label in labels:
        label.state = target
        for name, value in fields.items():
            setattr(label, name, value)


def _write(
    labels: QuerySet[Label], source: LabelState, target: LabelState, fields: Mapping[str, object]
) -> int:
    transitions.require(source, target)
    return labels.filter(state=source).update(state=target, **fields)


def _tell(moved: Sequence[tuple[int, int]], target: LabelState) -> None:
    events.write_by_library(Code.LABEL_CHANGED, moved, cause="moved", state=target)

"""The only module that writes a label's state. Every change ends in `move_all`.

Callers hold a transaction, and the lock of each label's batch.
"""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import QuerySet

from tags.models import Label, LabelState
from tags.rules import transitions


def move_all(
    labels: QuerySet[Label], *, source: LabelState, target: LabelState, **fields: object
) -> int:
    """Move those of the labels that are in `source`, and return how many. The others stay.

    `fields` are written in the same statement, for the constraints that tie them to the state.
    """
    transitions.require(source, target)
    # Under the lock these are exactly the labels that move. After the update they match no more.
    moving = labels.filter(state=source)
    return moving.update(state=target, **fields)


def move(labels: Sequence[Label], target: LabelState, **fields: object) -> None:
    """Move every one of these loaded labels, in the database and in memory, or refuse."""
    by_state = defaultdict(list)
    for label in labels:
        by_state[LabelState(label.state)].append(label.pk)
    for source, pks in by_state.items():
        rows = Label.objects.filter(pk__in=pks)
        moved = move_all(rows, source=source, target=target, **fields)
        # A label whose chip is overwritten is retired without its batch's lock, so it may be there.
        if moved < len(pks) and (stale := rows.exclude(state=target).first()):
            raise transitions.MoveError(
                "The label of %(barcode)s has changed meanwhile.", barcode=stale.barcode
            )
    for label in labels:
        label.state = target
        for name, value in fields.items():
            setattr(label, name, value)

"""A program that keeps a mirror by the events alone must hear of every change."""

from functools import cache

from hypothesis.stateful import invariant

from catalog.models import Copy, Record
from consortium.core import events
from consortium.models import ChangeEvent, Library
from ill.models import Loan
from resolver.models import Identifier
from tags.models import Label
from tests.years.base import Consortium
from tests.years.checking import answers

# For each kind of thing: the libraries that must be told, and then what a mirror would keep.
MIRRORED = {
    "library": (Library, ["id"], ["status", "successor"]),
    "record": (Record, ["library"], ["group", "version"]),
    "copy": (Copy, ["library"], ["barcode", "record", "status", "call_number"]),
    "label": (Label, ["library"], ["state", "uid", "copy"]),
    "loan": (Loan, ["lender", "borrower"], ["state", "copy", "due_on"]),
    "identifier": (Identifier, [], ["state", "copy", "group"]),
}


@cache
def _query(kind):
    model, owners, kept = MIRRORED[kind]
    return model.objects.order_by().values_list("pk", *owners, *kept).query.sql_with_params()


def read_everything():
    return {
        (kind, pk): (values[: len(owners)], values[len(owners) :])
        for (kind, (_, owners, _)), rows in zip(
            MIRRORED.items(), answers(map(_query, MIRRORED)), strict=True
        )
        for pk, *values in rows
    }


class Following(Consortium):
    def __init__(self):
        super().__init__()
        self.cursor, self.mirror = events.latest(), read_everything()

    @invariant()
    def every_change_has_its_event(self):
        before, now = self.mirror, read_everything()
        changed = [thing for thing in before | now if before.get(thing) != now.get(thing)]
        page = events.read(ChangeEvent.objects.all(), self.cursor, 1000)
        self.cursor, self.mirror = page.cursor, now
        told = {}
        for event in page.events:
            for pk in event.ids:
                told.setdefault((event.code.split(".")[0], pk), set()).add(event.library_id)
        for thing in changed:
            owners, _kept = now.get(thing) or before[thing]
            assert thing in told
            assert set(owners) <= told[thing], thing

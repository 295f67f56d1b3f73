"""A program that follows the events, as the manual says, never differs from the API's lists.

`event_guard` cannot watch copies and records, because an import rightly writes some of their
columns with no event. This compares what a member's program would hold instead.
"""

from io import BytesIO

from catalog import services
from catalog.models import Copy, Record
from catalog.services import groups, imports
from consortium.models import Library
from consortium.services import libraries, library_import
from tags.services import batches
from tests.catalog.factories import import_content, make_entry, make_record
from tests.factories import SYSTEM, make_branch, run_jobs
from tests.ill.factories import ask, take
from tests.invariants import problems
from tests.tags.factories import make_batch, print_next

LISTS = {"library": "libraries", "record": "records", "copy": "copies", "label": "labels"}
# Who last spoke of a thing. The manual says that these change with no event.
SILENT = {"member_status_import", "member_status_at", "first_import", "last_import", "updated_at"}
# Worked out from another thing, whose event tells of the change.
BORROWED = {"copy": {"title"}, "record": {"is_held"}}


class Mirror:
    def __init__(self, api):
        self._api = api
        self._cursor = api.get("/api/v1/events/?after=now").json()["cursor"]
        self._held = self._read()
        self.missed = []

    def follow(self, step):
        run_jobs()
        page = self._api.get("/api/v1/events/", {"after": self._cursor, "page_size": 1000}).json()
        told = {(e["code"].split(".")[0], pk) for e in page["results"] for pk in e["ids"]}
        now = self._read()
        assert now != self._held, step
        for key in sorted((now.keys() | self._held.keys()) - told):
            old, new = self._held.get(key, {}), now.get(key, {})
            if changed := sorted(name for name in old | new if old.get(name) != new.get(name)):
                self.missed.append((step, key, changed))
        self._cursor, self._held = page["cursor"], now

    def _read(self):
        return {
            (kind, row["id"]): {
                name: row[name] for name in row.keys() - SILENT - BORROWED.get(kind, set())
            }
            for kind, path in LISTS.items()
            for row in self._api.get(f"/api/v1/{path}/?page_size=1000").json()["results"]
        }


def load(library, *rows, **options):
    return import_content(library, "\n".join(["등록번호,서명,상태,비고", *rows, ""]), **options)


def test_weeks_of_work_are_all_told(library, other_library, staff, api_for):
    branch = make_branch(library)
    mirror = Mirror(api_for(staff))

    load(library, "A,토지,,", "B,무정,,", "C,날개,,", "D,날개,,")
    mirror.follow("import")
    a, b, c, d = Copy.objects.all()
    loan = take(ask(other_library, a), "ship")
    mirror.follow("ship")
    export = load(library, "B,무정,대출중,메모", "C,토지,,", "E,데미안,,", withdraw_missing=True)
    mirror.follow("full export")
    imports.undo(export, actor=SYSTEM)
    mirror.follow("undo")
    for step in ("receive", "send_back", "check_in"):
        loan = take(loan, step)
    mirror.follow("return")

    services.change_copy(b, branch=branch, barcode="B2", actor=SYSTEM)
    mirror.follow("move a copy")
    services.save_record(library, make_entry("무정 2"), record=b.record, actor=SYSTEM)
    mirror.follow("edit a record")
    other = make_record(other_library, "토지 1부")
    groups.join_groups(Record.objects.get(copies=a).group, [other.group], actor=SYSTEM)
    mirror.follow("join titles")
    groups.split_group(Record.objects.get(pk=other.pk).group, [other], actor=SYSTEM)
    mirror.follow("split titles")
    services.delete_copy(d, actor=SYSTEM)
    services.delete_record(Record.objects.get(pk=other.pk), actor=SYSTEM)
    mirror.follow("delete")

    batch = make_batch(library, [a, c])
    print_next(batch)
    batches.reprint(batch, batch.labels.all(), "torn", actor=SYSTEM)
    mirror.follow("tag")

    library.phone = "02-000-0000"
    libraries.save_library(library, actor=SYSTEM)
    mirror.follow("edit a library")
    file = f"isil,name\n{other_library.isil},새 이름\nKR-111888,새 도서관\n"
    library_import.import_libraries(BytesIO(file.encode()), actor=SYSTEM)
    mirror.follow("import libraries")
    libraries.end_library(Library.objects.get(pk=library.pk), other_library, actor=SYSTEM)
    mirror.follow("merge")

    assert mirror.missed == []
    assert problems() == []

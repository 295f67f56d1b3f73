"""Take 005 out of the fingerprints that imports stored.

This is the editor's migration because only a revision has what an edited record was imported as.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from django.db import migrations

from catalog import marc
from catalog.marc.entry import digest

_CHUNK = 1000


def _fingerprint(entry: marc.Entry, without: str = "") -> str:
    parts = []
    for leader, fields in entry.records:
        parts.append(leader[5:9] + leader[17:20])
        parts += [field.tag + field.data for field in fields if field.tag != without]
    return digest(parts)


def _restated(origin: dict[str, Any], versions: Iterable[Any]) -> dict[str, str]:
    """The fingerprint and identity to change, by the first version that gave this origin."""
    old, identity = origin["fingerprint"], origin["identity"]
    entries = (marc.load(*version) for version in versions)
    entry = next((each for each in entries if _fingerprint(each) == old), None)
    if entry is None or (new := _fingerprint(entry, without="005")) == old:
        return {}
    if old in identity:  # it goes by its content
        identity = identity.replace(old, new)
    elif identity[1:].isalnum() and not (entry.record.get("001") or entry.record.get("245")):
        identity = marc.identity(entry)
    return {"fingerprint": new} | ({} if identity == origin["identity"] else {"identity": identity})


def restate(apps: Any, schema_editor: Any) -> None:
    Record, Change = (apps.get_model("catalog", name) for name in ("Record", "ImportChange"))
    stored = ("data", "encoding", "dialect")
    revisions = apps.get_model("cataloguing", "Revision").objects.order_by("-version")

    def versions(first: Any, record: int) -> Iterator[Any]:
        yield first
        yield from revisions.filter(record=record).values_list(*stored)

    columns = ("pk", "library", "identity", "fingerprint", *stored)
    for rows in _chunks(Record.objects.exclude(source="sheet").values(*columns)):
        fingerprints = []
        for row in rows:
            values = _restated(row, versions([row[name] for name in stored], row["pk"]))
            if identity := values.get("identity"):
                own = Record.objects.filter(library=row["library"])
                if not own.filter(identity=identity).exists():
                    own.filter(pk=row["pk"]).update(identity=identity)
            if values:
                fingerprints.append((values["fingerprint"], row["pk"]))
        with schema_editor.connection.cursor() as cursor:
            update = "UPDATE catalog_record SET fingerprint = %s WHERE id = %s"
            cursor.executemany(update, fingerprints)

    changes = Change.objects.exclude(record=None).values("pk", "record", "before", "data")
    for row in chain.from_iterable(_chunks(changes)):
        before = row["before"]
        first = row["data"], before["encoding"], before["dialect"]
        if values := _restated(before, versions(first, row["record"])):
            Change.objects.filter(pk=row["pk"]).update(before=before | values)


def _chunks(rows: Any) -> Iterator[list[dict[str, Any]]]:
    last = 0
    while some := list(rows.filter(pk__gt=last).order_by("pk")[:_CHUNK]):
        yield some
        last = some[-1]["pk"]


class Migration(migrations.Migration):
    dependencies = [("cataloguing", "0003_joined_titles"), ("catalog", "0008_succession")]
    operations = [migrations.RunPython(restate, migrations.RunPython.noop)]

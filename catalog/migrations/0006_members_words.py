"""Take each copy's status for the member's word, and find who gave it.

The loans' own migration follows, and takes out of the word what a loan had put there.
"""

from collections import defaultdict
from datetime import datetime
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.models import F, OuterRef, Subquery
from django.utils import timezone


def fill(apps: Apps, schema_editor: object) -> None:
    Copy, Import = (apps.get_model("catalog", name) for name in ("Copy", "Import"))
    audit = apps.get_model("consortium", "AuditEvent").objects.order_by("pk")
    Copy.objects.update(
        member_status=F("status"),
        member_status_import=F("first_import"),
        member_status_at=Subquery(
            Import.objects.filter(pk=OuterRef("first_import")).values("created_at")
        ),
        updated_at=timezone.now(),
    )

    # For each copy: when, and the import's change if it was not by hand.
    said: defaultdict[int, list[tuple[datetime, Any]]] = defaultdict(list)
    edits = audit.filter(object_type="catalog.copy", action__template="Changed")
    for pk, at, changes in list(edits.values_list("object_id", "at", "changes")):
        Copy.objects.filter(pk=pk).update(edited_at=at)
        if "status" in changes:
            said[int(pk)].append((at, None))
    changes = apps.get_model("catalog", "ImportChange").objects.filter(after__has_key="status")
    for change in changes.annotate(at=F("source__created_at")).order_by("pk"):
        said[change.copy_id or 0].append((change.at, change))
    for copy, statements in said.items():
        _trace(Copy.objects.filter(pk=copy), sorted(statements, key=lambda each: each[0]))

    undos = audit.filter(object_type="catalog.import", action__template="Undone")
    begun = [int(pk) for pk in undos.values_list("object_id", flat=True)]
    Import.objects.filter(pk__in=begun).update(undo_begun=True)


def _trace(copy: Any, statements: list[tuple[datetime, Any]]) -> None:
    """Give each change the word with its source and time, and the copy the last of them."""
    source, since = copy.values_list("first_import", "member_status_at").first() or (None, None)
    for at, change in statements:
        if change:
            change.before["word"] = [
                change.before.pop("status"),
                source,
                since and since.isoformat(),
            ]
            change.after["word"] = [change.after.pop("status"), change.source_id, at.isoformat()]
            change.save(update_fields=["before", "after"])
        source, since = change and change.source_id, at
    copy.update(member_status_import=source, member_status_at=since)


class Migration(migrations.Migration):
    dependencies = [("catalog", "0005_status_facts")]
    operations = [migrations.RunPython(fill)]

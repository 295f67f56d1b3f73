"""Let imports keep hand edits, and find in the audit log which fields of copies hold one."""

from collections import defaultdict
from typing import Any

from django.db import migrations, models

_FIELDS = {
    **{name: name for name in ("call_number", "location", "volume", "copy_number", "item_type")},
    **{name: name for name in ("price", "donor", "note", "part_count", "part_names")},
    "already_tagged": "already_tagged",
    "branch": "branch_id",
}


def fill(apps: Any, schema_editor: object) -> None:
    Copy = apps.get_model("catalog", "Copy")
    audit = apps.get_model("consortium", "AuditEvent").objects.order_by("pk")
    edits = audit.filter(object_type="catalog.copy", action__template="Changed")
    # For each copy and field: the last value given by hand, as text.
    given: defaultdict[int, dict[str, str]] = defaultdict(dict)
    for pk, changes in edits.values_list("object_id", "changes"):
        given[int(pk)] |= {name: changes[name][1] for name in changes.keys() & _FIELDS}
    for pk, values in given.items():
        if copy := Copy.objects.filter(pk=pk).first():
            held = [_FIELDS[name] for name, text in values.items() if _holds(copy, name, text)]
            Copy.objects.filter(pk=pk).update(edited_fields=sorted(held))


def _holds(copy: Any, name: str, text: str) -> bool:
    value = getattr(copy, name)
    if name == "branch":  # the log has its name, with or without its library's
        return value.name in text if value else not text
    return str(value)[:500] == text


def _option(name: str, label: str, help_text: str) -> migrations.AddField:
    field: models.BooleanField[bool, bool] = models.BooleanField(
        default=False, help_text=help_text, verbose_name=label
    )
    return migrations.AddField("import", name, field)


class Migration(migrations.Migration):
    dependencies = [("catalog", "0011_status_words")]
    operations = [
        _option(
            "keep_on_loan",
            "Do not withdraw copies that are on loan",
            "For a system whose export leaves out the books that are lent.",
        ),
        _option(
            "replace_edits",
            "Replace edits made by hand",
            "Otherwise records and copies keep what was corrected in Jangseo.",
        ),
        _option(
            "keep_statuses",
            "Keep statuses that were set by hand",
            "Otherwise the file's status counts, as the library's latest word.",
        ),
        migrations.AddField("copy", "edited_fields", models.JSONField(editable=False, null=True)),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]

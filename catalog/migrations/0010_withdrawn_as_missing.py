"""Mark the copies that were withdrawn only because a full export lacked them."""

from django.apps.registry import Apps
from django.db import migrations, models


def fill(apps: Apps, schema_editor: object) -> None:
    Copy, Import, Change = (
        apps.get_model("catalog", n) for n in ("Copy", "Import", "ImportChange")
    )
    lacked = set()  # an export and a copy
    for source in Import.objects.filter(withdraw_missing=True):
        # An export withdrew what it lacked last of all, and counted that.
        own = Change.objects.filter(source=source).order_by("-pk")
        last = own.values_list("copy", "copy__last_import", "after")
        for copy, listed_by, after in last[: source.totals.get("copies_withdrawn", 0)]:
            if (
                list(after) == ["word"]
                and after["word"][0] == "withdrawn"
                and listed_by != source.pk
            ):
                lacked.add((source.pk, copy))

    changes = Change.objects.filter(after__has_key="word")
    for pk in list(changes.values_list("pk", flat=True)):
        change = Change.objects.get(pk=pk)
        for word in (change.before["word"], change.after["word"]):
            word[3:] = [(word[1], change.copy_id) in lacked or None]
        change.save(update_fields=["before", "after"])
    withdrawn = Copy.objects.filter(member_status="withdrawn")
    for source, copy in lacked:
        withdrawn.filter(pk=copy, member_status_import=source).update(withdrawn_as_missing=True)


class Migration(migrations.Migration):
    dependencies = [("catalog", "0009_rules_of_records")]
    operations = [
        migrations.AddField(
            "copy", "withdrawn_as_missing", models.BooleanField(editable=False, null=True)
        ),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]

from typing import Any

from django.db import migrations


def note_old_imports(apps: Any, schema_editor: Any) -> None:
    """Each spoke for its library and that library's branches, as of its upload."""
    freshness = apps.get_model("catalog", "Freshness")
    done = apps.get_model("catalog", "Import").objects.filter(state="done", freshness=None)
    for source in done.select_related("library").defer("preview"):
        if source.totals.get("records") or source.totals.get("items"):
            freshness.objects.bulk_create(
                freshness(source=source, library=place, at=source.created_at)
                for place in (source.library, *source.library.branches.all())
            )


class Migration(migrations.Migration):
    dependencies = [("catalog", "0013_parts_and_freshness")]
    operations = [migrations.RunPython(note_old_imports, migrations.RunPython.noop)]

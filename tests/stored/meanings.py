"""What every row means, as plain JSON.

The release that makes a set and today's code both run this, so it imports nothing of Jangseo's.
The caller hands in `say`, which words a stored message.
"""

import hashlib
import re
from datetime import UTC, datetime

from django.apps import apps
from django.db.models.fields.files import FieldFile
from django.test import Client
from django.utils import translation

SEARCHES = ("왕자", "구운몽", "川端康成", "walden", "고친")


def rows(say):
    """By model and primary key, the value of each field as the model gives it."""
    return {
        model._meta.label: {str(row.pk): _row(row, say) for row in model._base_manager.all()}
        for model in apps.get_models(include_auto_created=True)
    }


def _row(row, say):
    fields = row._meta.concrete_fields
    return {field.attname: _plain(getattr(row, field.attname), say) for field in fields}


def _plain(value, say):
    match value:
        case None | bool() | int() | float() | str():
            return value
        case {"template": str(), "values": dict()}:
            return {
                "message": value,
                "ko": _worded(value, "ko", say),
                "en": _worded(value, "en", say),
            }
        case dict():
            return {key: _plain(each, say) for key, each in value.items()}
        case bytes() | memoryview():
            return {"bytes": len(value), "sha256": hashlib.sha256(value).hexdigest()}
        case list():
            return [_plain(each, say) for each in value]
        case FieldFile():
            return _file(value, say) if value else None
        case datetime():
            return {"datetime": value.astimezone(UTC).isoformat()}
    return {type(value).__name__: str(value)}


def _file(file, say):
    with file.open("rb"):
        return {"file": file.name, **_plain(file.read(), say)}


def _worded(message, language, say):
    with translation.override(language):
        return say(message)


def hits():
    """How many records each search finds. The search index is no model's table."""
    client, found = Client(SERVER_NAME="localhost"), {}
    for word in SEARCHES:
        asked = {"version": "1.2", "operation": "searchRetrieve", "query": word}
        answer = client.get("/sru/catalog", asked).text
        found[word] = int(re.search(r"numberOfRecords>(\d+)<", answer)[1])
    return found

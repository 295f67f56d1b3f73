"""Writing copies for imports and loans, and announcing what changed."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from catalog.models import Copy
from catalog.storage import bulk
from consortium.core import events

#: In an import's changes, these columns are one value, under the key `word`.
WORD_COLUMNS = (
    *("member_status", "member_status_import_id", "member_status_at"),
    "withdrawn_as_missing",
)
Word = tuple[str, int | None, str | None, bool | None]


def word_of(row: Mapping[str, Any]) -> Word:
    """The member's word with its source and time, fit for JSON."""
    status, source, at, as_missing = (row[name] for name in WORD_COLUMNS)
    return status, source, at and at.isoformat(), as_missing


def columns_of(values: Mapping[str, Any]) -> dict[str, Any]:
    """The same values, with a `word` spread over its columns."""
    columns = dict(values)
    if word := columns.pop("word", None):
        status, source, at, as_missing = word
        spread = status, source, at and datetime.fromisoformat(at), as_missing
        columns.update(zip(WORD_COLUMNS, spread, strict=True))
    return columns


def write(pks: Iterable[int], values: Mapping[str, Any]) -> None:
    """Give these copies the same values."""
    for some in bulk.batched(pks, 5000):
        Copy.objects.filter(pk__in=some).write(**columns_of(values))


def homes(copies: QuerySet[Copy]) -> list[tuple[int, int]]:
    """Each copy's branch or library, and its key: what an event needs."""
    return list(copies.order_by("pk").values_list(Coalesce("branch", "library"), "pk"))


def announce(code: events.Code, copies: QuerySet[Copy], **details: object) -> None:
    events.write_by_library(code, homes(copies), **details)

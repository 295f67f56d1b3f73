"""Two questions that every search asks, in SQL: the ORM would take longer than the search."""

from django.db import connection

from catalog.accesspoints.entities import unordered_key
from catalog.accesspoints.models import CentreSettings, NameForm
from catalog.models import CatalogSettings
from catalog.search.text import name_key

_CLOSED = f"SELECT 1 FROM {CatalogSettings._meta.db_table} WHERE NOT search_is_public"
_MAY_KNOW = (
    f"SELECT 1 FROM {CentreSettings._meta.db_table} WHERE remote_url <> '' UNION ALL "
    f'SELECT 1 FROM {NameForm._meta.db_table} WHERE "key" = %s OR unordered_key = %s LIMIT 1'
)


def catalog_is_public() -> bool:
    return not _finds(_CLOSED)


def centre_may_know(text: str) -> bool:
    """False if the centre is our own and the text is none of its forms, as most searches are."""
    return _finds(_MAY_KNOW, name_key(text), unordered_key(text))


def _finds(statement: str, *values: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        return cursor.fetchone() is not None

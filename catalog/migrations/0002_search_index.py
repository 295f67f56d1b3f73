"""The full-text index over `SearchEntry.tokens`, which each database builds in its own way.

On SQLite a migration that remakes `catalog_searchentry` drops these triggers with it.
"""

from collections.abc import Callable

from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

_ADD = "INSERT INTO catalog_fts (rowid, tokens) VALUES (new.record_id, new.tokens);"
_REMOVE = (
    "INSERT INTO catalog_fts (catalog_fts, rowid, tokens) "
    "VALUES ('delete', old.record_id, old.tokens);"
)

CREATE = {
    "sqlite": [
        "CREATE VIRTUAL TABLE catalog_fts USING fts5(tokens, content='catalog_searchentry', "
        "content_rowid='record_id', tokenize='ascii', columnsize=0)",
        "CREATE VIRTUAL TABLE catalog_fts_words USING fts5vocab(catalog_fts, row)",
        f"CREATE TRIGGER catalog_fts_add AFTER INSERT ON catalog_searchentry BEGIN {_ADD} END",
        f"CREATE TRIGGER catalog_fts_remove AFTER DELETE ON catalog_searchentry BEGIN {_REMOVE} END",
        f"CREATE TRIGGER catalog_fts_change AFTER UPDATE ON catalog_searchentry BEGIN {_REMOVE} {_ADD} END",
    ],
    "postgresql": [
        # A literal, because what `to_tsvector` takes for a word depends on the server's locale.
        "CREATE FUNCTION catalog_vector(text) RETURNS tsvector LANGUAGE sql IMMUTABLE AS $$ "
        "SELECT string_agg(token || ':' || place, ' ')::tsvector "
        "FROM unnest(string_to_array($1, ' ')) WITH ORDINALITY AS t (token, place) $$",
        "ALTER TABLE catalog_searchentry "
        "ADD COLUMN vector tsvector GENERATED ALWAYS AS (catalog_vector(tokens)) STORED",
        "CREATE INDEX catalog_fts ON catalog_searchentry USING gin (vector)",
        # Sort as SQLite does, whatever the server's locale.
        'ALTER TABLE catalog_record ALTER title_key TYPE varchar(100) COLLATE "C", '
        'ALTER author_key TYPE varchar(100) COLLATE "C"',
        'ALTER TABLE catalog_copy ALTER barcode TYPE varchar(64) COLLATE "C"',
    ],
}
DROP = {
    "sqlite": [
        *(f"DROP TRIGGER catalog_fts_{name}" for name in ("add", "remove", "change")),
        "DROP TABLE catalog_fts_words",
        "DROP TABLE catalog_fts",
    ],
    "postgresql": ["DROP FUNCTION catalog_vector CASCADE"],
}


def running(statements: dict[str, list[str]]) -> Callable[..., None]:
    def run(apps: object, schema_editor: BaseDatabaseSchemaEditor) -> None:
        for statement in statements[schema_editor.connection.vendor]:
            schema_editor.execute(statement, None)

    return run


class Migration(migrations.Migration):
    dependencies = [("catalog", "0001_initial")]
    operations = [migrations.RunPython(running(CREATE), running(DROP))]

"""One archive of an installation's database and files, independent of the database's make.

It is a ZIP file: `manifest.json`, `secret-key`, `tables/<table>.jsonl` with one array a row, and
`files/<name in storage>`. The manifest names the migrations that the rows were written under, so
a later version restores them under those and then migrates as usual.
"""

from jangseo.archive.reading import restore
from jangseo.archive.writing import back_up, copy_sqlite

__all__ = ["back_up", "copy_sqlite", "restore"]

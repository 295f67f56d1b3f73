"""Keep web servers and a restore out of one data folder at the same time.

A server would go on writing during the restore, and afterwards use the secret key that it replaced.
The lock is that of an empty SQLite file: it works on every system, and ends with its process.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager

from django.conf import settings

from consortium.core.problems import Refused


def serving() -> AbstractContextManager[None]:
    """Any number of servers can share the folder."""
    refusal = Refused("A backup is being restored here. Start the server when that has ended.")
    return _locked("BEGIN DEFERRED", refusal)


def restoring() -> AbstractContextManager[None]:
    refusal = Refused("A web server or another restore is running on this installation. Stop it.")
    return _locked("BEGIN EXCLUSIVE", refusal)


@contextmanager
def _locked(begin: str, refusal: Refused) -> Iterator[None]:
    path = settings.DATA_DIR / "in-use.lock"
    with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as lock:
        try:
            lock.execute(begin)
            lock.execute("SELECT 1 FROM sqlite_master")  # a reader locks only once it reads
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise refusal from error
            raise
        yield

"""Fails any test in which the product writes a watched table, but no event in that transaction.

It watches the test's own thread. What a test or a factory writes by itself needs no event.
"""

import inspect
import re
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from django.db import DEFAULT_DB_ALIAS, connections, transaction

from tests.outside import ROOT

WATCHED = {
    "tags_label": "label",
    "ill_loan": "loan",
    "resolver_identifier": "identifier",
    "resolver_location": "identifier",
}
_APPS = {"consortium", "catalog", "tags", "resolver", "ill"}
_WRITE = re.compile(r'(?:INSERT INTO|UPDATE|DELETE FROM) "(\w+)"')


class _Guard:
    def __init__(self):
        self.connection = connections[DEFAULT_DB_ALIAS]
        self.open = []  # (depth, kind, who wrote it); an event has no writer
        self.faults = []

    @property
    def depth(self):
        return sum(map(_is_a_service_s, self.connection.atomic_blocks))

    def __call__(self, execute, sql, params, many, context):
        result = execute(sql, params, many, context)
        table = match[1] if (match := _WRITE.match(str(sql))) else None
        inserts = table and sql.startswith("INSERT")
        if table == "consortium_changeevent" and inserts:
            # PostgreSQL is given several rows as one array for each column.
            values = [*params, *(one for row in params if isinstance(row, list) for one in row)]
            for kind in set(WATCHED.values()):
                if any(isinstance(one, str) and one.startswith(f"{kind}.") for one in values):
                    self.open.append((self.depth, kind, None))
        elif table in WATCHED and (inserts or context["cursor"].rowcount) and (who := _writer()):
            self.open.append((self.depth, WATCHED[table], who))
        return result

    def leave(self, *, rolled_back):
        depth = self.depth
        inner = [(depth - 1, kind, who) for at, kind, who in self.open if at >= depth]
        self.open = [line for line in self.open if line[0] < depth]
        if rolled_back:
            return
        if depth == 1:
            self.judge(inner)
        else:
            self.open += inner

    def judge(self, lines):
        told = {kind for _, kind, who in lines if who is None}
        self.faults += [f"{who}: no {kind} event" for _, kind, who in lines if kind not in told]


def _is_a_service_s(block):
    """Not the block around the test, nor one that the ORM opens for a single write."""
    return block.savepoint and not block._from_testcase


def _writer():
    """The nearest caller in this project, if that is one of the apps."""
    frame = inspect.currentframe()
    while frame := frame.f_back:
        path = Path(frame.f_code.co_filename)
        if str(path) == __file__ or not path.is_relative_to(ROOT):
            continue
        parts = path.relative_to(ROOT).parts
        if parts[0] in {"tests", "jangseo", "benchmarks"} or "migrations" in parts:
            return None
        if parts[0] in _APPS and not {"models", "core"} & set(parts):
            return f"{'/'.join(parts)}:{frame.f_lineno}"
    return None


@contextmanager
def changes_without_events():
    """Gives a list, which afterwards names each write that had no event."""
    guard, leave = _Guard(), transaction.Atomic.__exit__

    def watched_exit(block, error, *rest):
        if connections[DEFAULT_DB_ALIAS] is guard.connection and _is_a_service_s(block):
            guard.leave(rolled_back=bool(error or guard.connection.needs_rollback))
        return leave(block, error, *rest)

    guard.connection.execute_wrappers.insert(0, guard)
    try:
        with patch.object(transaction.Atomic, "__exit__", watched_exit):
            yield guard.faults
    finally:
        guard.connection.execute_wrappers.remove(guard)
    guard.judge(guard.open)


@pytest.fixture(autouse=True)
def event_faults():
    with changes_without_events() as faults:
        yield faults
    assert not faults, sorted(set(faults))

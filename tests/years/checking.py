"""`check_data` after every step, at a cost that lets 100,000 steps run."""

from django.db import connection
from hypothesis.stateful import invariant

from consortium.core import invariants
from tests.years.base import Consortium

# For each check that found nothing: the queries that it made, with their answers.
_clean = {}


def answers(queries):
    with connection.cursor() as cursor:
        for sql, params in queries:
            cursor.execute(sql, params)
            yield cursor.fetchall()


def breaches_of(code, check):
    """A check knows only what its queries tell it, so with the same answers it is still clean.

    Asking them again takes a twentieth of the time that the ORM needs to write them.
    """
    if code in _clean:
        queries, before = _clean[code]
        if list(answers(queries)) == before:
            return []
    queries = []

    def note(execute, sql, params, many, context):
        queries.append((sql, params))
        return execute(sql, params, many, context)

    with connection.execute_wrapper(note):
        found = [(code, breach) for breach in check(invariants.Scope())]
    if not found:
        _clean[code] = queries, list(answers(queries))
    return found


class Checking(Consortium):
    @invariant()
    def check_data_is_clean(self):
        checks = invariants.checks().items()
        assert [found for code, check in checks for found in breaches_of(code, check)] == []

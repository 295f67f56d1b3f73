from collections import Counter
from random import Random

from django.db import connection, transaction
from django.test import TestCase
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition

from consortium.core.access import Actor
from consortium.models import Library, Role, User
from resolver.models import DeclaredScheme
from tests.factories import make_library, make_user, run_jobs
from tests.resolver.factories import make_prefix
from tests.years.model import World

CODES = ["111003", "111004", "141005", "126006"]

# A rule throws its own dice, so that Hypothesis shrinks the list of steps and nothing finer.
dice = st.integers(0, 2**32).map(Random)


def every(steps):
    """Books are scanned far more often than files are sent or copies corrected."""
    return precondition(lambda self: self.age % steps == 0 or not self.world.books)


def open_consortium():
    """What every history starts from."""
    for code in CODES:
        library = make_library(code)
        make_user(f"manager{code}", library, Role.MANAGER)
        DeclaredScheme.objects.create(library=library, scheme="KDC")
    make_prefix()
    make_user("staff", rank=User.Rank.STAFF)


class Consortium(RuleBasedStateMachine):
    """One history, in a transaction that is rolled back at its end."""

    played = Counter()  # by operation, over all histories

    def __init__(self):
        super().__init__()
        self._history = transaction.atomic()
        self._history.__enter__()
        self.world = World([f"KR-{code}" for code in CODES])
        self.staff = Actor.for_user(User.objects.get(username="staff"))
        self.meet_libraries()
        self.age = 0  # in steps

    @invariant()
    def count_the_step(self):
        self.age += 1
        self.played["steps"] += 1

    def teardown(self):
        try:
            if not connection.needs_rollback:
                connection.check_constraints()
        finally:
            transaction.set_rollback(True)
            self._history.__exit__(None, None, None)

    def meet_libraries(self):
        self.libraries = {library.isil: library for library in Library.objects.all()}
        self.codes = {library.pk: code for code, library in self.libraries.items()}
        self._managers = {
            code: Actor.for_user(User.objects.get(username=f"manager{code[3:]}"))
            for code in self.world.members
        }

    def manager(self, code):
        """Who does that library's work today."""
        return self._managers[self.world.heir(code)]

    def do(self, service, *args, **kwargs):
        """Call a service, and let the workers finish what it starts."""
        with TestCase.captureOnCommitCallbacks(execute=True):
            result = service(*args, **kwargs)
            run_jobs()
        self.played[service.__name__] += 1
        return result

    def books(self, fits=lambda book: True):
        return [book for book in self.world.books if fits(book)]

"""`JANGSEO_STEPS=100000 python3 run.py test tests/years -rA` plays for longer.

A failure lists its steps. `JANGSEO_SEED` and `-k 0` play the last seed that it printed again.
"""

import os

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.years.base import open_consortium
from tests.years.checking import Checking
from tests.years.feeding import Feeding
from tests.years.following import Following
from tests.years.merging import Merging
from tests.years.undoing import Undoing

STEPS = int(os.environ.get("JANGSEO_STEPS", "600"))
FIRST_SEED = int(os.environ.get("JANGSEO_SEED", "1"))
SHARES = 2
A_HISTORY = 100


class Years(Feeding, Undoing, Merging, Following, Checking):
    pass


@pytest.mark.parametrize("share", range(SHARES))
def test_the_product_agrees_with_the_model_after_every_step(db, share):
    open_consortium()
    Years.played.clear()
    number = FIRST_SEED + share
    while Years.played["steps"] < STEPS / SHARES:
        print("seed", number, "after", Years.played["steps"], "steps")  # noqa: T201
        options = settings(
            max_examples=min(20, STEPS // SHARES // A_HISTORY + 1),
            stateful_step_count=A_HISTORY,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        run_state_machine_as_test(seed(number)(Years), settings=options)
        number += SHARES
    print(dict(Years.played.most_common()))  # noqa: T201

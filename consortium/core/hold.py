"""A restored installation does nothing to the outside world until an administrator releases it.

Work that waits in the database asks `is_held` before it claims anything, so that waiting is not
counted as failure. Work that someone is waiting for calls `refuse_if_held`.
"""

from consortium.core.problems import Refused
from consortium.restores.models import Restore


class Held(Refused):
    """Nothing was tried, so nothing has failed."""


def is_held() -> bool:
    return Restore.objects.holding().exists()


def refuse_if_held() -> None:
    if is_held():
        raise Held(
            "This installation was restored from a backup, and reaches no device or other system "
            "until an administrator releases it."
        )

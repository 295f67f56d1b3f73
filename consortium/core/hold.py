"""A restored installation does nothing to the outside world until an administrator releases it.

Work that waits in the database asks `is_held` before it claims anything, so that waiting is not
counted as failure. Work that someone is waiting for calls `refuse_if_held`.
"""

from datetime import datetime

from django.db.models import Max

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


def restored_since(moment: datetime) -> bool:
    """Whether a thing made then came out of a backup, so that part of its story may be lost."""
    return Restore.objects.filter(restored_at__gt=moment).exists()


def last_release() -> datetime | None:
    latest: datetime | None = Restore.objects.aggregate(at=Max("released_at"))["at"]
    return latest


def refuse_if_unfinished() -> None:
    """Until a restore is finished, its labels are not in doubt and its numbers not skipped."""
    if Restore.objects.unfinished().exists():
        raise Refused("A restore was interrupted. Run `migrate` to finish it.")

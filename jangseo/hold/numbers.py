"""Make every series of numbers skip those that may have been given out since a backup."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import timedelta
from functools import partial

from django.apps import apps
from django.conf import settings
from django.db import DatabaseError, models, transaction

from consortium.core import restoring
from consortium.core.restoring import Series
from consortium.restores.models import Restore

MARGIN = 100_000
# So that an archive which is restored again starts beyond where it started before.
PER_SECOND = 10
# For the ids that only programs read, of which one import makes millions.
BULK_FACTOR = 100
# A series of fixed width gives up at most one in so many of the numbers that it has left.
_SHARE = 4


def every_series() -> list[Series]:
    return list({each.name: each for source in _sources() for each in source()}.values())


def last_given_out() -> dict[str, int]:
    """How far each series has got in a database that may be of another version, or empty."""
    found: dict[str, int] = {}
    for source in _sources():
        with suppress(DatabaseError), transaction.atomic():  # it has no such table
            found |= {each.name: each.last for each in source()}
    with suppress(DatabaseError), transaction.atomic():
        found |= {name: max(last, found.get(name, 0)) for name, last in restoring.floors().items()}
    return found


def skip_lost(restore: Restore) -> None:
    age = max(restore.restored_at - restore.backed_up_at, timedelta())
    wanted = restore.margin + int(age.total_seconds() * PER_SECOND)
    for series, last in _standing():
        count = within_width(wanted * _factor(series), last, series.digits)
        _skip(restore, series, last, count)


def raise_margin(restore: Restore, margin: int) -> None:
    """An administrator knows better than a pattern's width, so nothing is taken off."""
    for series, last in _standing():
        skip = restore.skipped.get(series.name, {"from": last, "to": last})
        lacking = margin - (skip["to"] - skip["from"])
        _skip(restore, series, last, max((margin - restore.margin) * _factor(series), lacking))
    restore.margin = margin


@transaction.atomic
def keep_skips() -> None:
    """SQLite forgets how far a table's ids had got when a migration remakes the table."""
    for series, last in _standing():
        if series.advance and series.last < last:
            series.advance(last)


def within_width(wanted: int, last: int, digits: int | None) -> int:
    """The skip that leaves most of a width's numbers, and still changes with what was wanted."""
    if digits is None or last >= 10**digits:
        return wanted
    most = max((10**digits - 1 - last) // _SHARE, 2)
    return wanted if wanted <= most else most - most // 2 + wanted % (most // 2)


def _standing() -> list[tuple[Series, int]]:
    """Each series, with the last number that it is known to have reached."""
    floors = restoring.floors()
    return [(each, max(each.last, floors.get(each.name, 0))) for each in every_series()]


def _factor(series: Series) -> int:
    return 1 if series.label else BULK_FACTOR


def _skip(restore: Restore, series: Series, last: int, count: int) -> None:
    if series.advance:
        series.advance(last + count)
    start = restore.skipped.get(series.name, {}).get("from", last)
    restore.skipped[series.name] = {"from": start, "to": last + count}


def _sources() -> Iterator[Callable[[], Iterable[Series]]]:
    """The apps' own come last, so that they can say more about a table's ids."""
    for model in apps.get_models():
        ours = model._meta.app_config.name in settings.JANGSEO_APPS
        if ours and model._meta.managed and isinstance(model._meta.pk, models.BigAutoField):
            yield partial(_ids, model._meta.concrete_model or model)
    yield from restoring.series_sources


def _ids(model: type[models.Model]) -> list[Series]:
    return [restoring.primary_keys(model)]

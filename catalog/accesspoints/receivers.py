"""How this app follows the changes of the apps below it."""

from collections.abc import Iterator

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from catalog.accesspoints.models import AccessPoint
from consortium.core import restoring

_DIGITS = 8


def connect() -> None:
    restoring.add_series(_series)


def _series() -> Iterator[restoring.Series]:
    last = AccessPoint.objects.aggregate(last=Max("number"))["last"] or 0
    name = AccessPoint._meta.db_table
    yield restoring.Series(name, _("Access-point numbers"), last, digits=_DIGITS)

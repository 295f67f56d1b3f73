"""The drivers of this installation: ours, and those that other packages add."""

import logging
from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points

from consortium.core.problems import Refused
from tags.drivers.acr1552u import ACR1552U
from tags.drivers.feig import FEIG
from tags.drivers.interface import Driver
from tags.drivers.sato import SATO_HF, SATO_UHF
from tags.drivers.zebra import ZEBRA_HF, ZEBRA_UHF

ENTRY_POINT_GROUP = "jangseo.drivers"

_logger = logging.getLogger(__name__)


@cache
def drivers() -> Mapping[str, Driver]:
    found = {d.slug: d for d in (ZEBRA_HF, ZEBRA_UHF, SATO_HF, SATO_UHF, ACR1552U, FEIG)}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            driver = entry.load()
        except Exception:
            # Someone else's broken package must not stop the other devices.
            _logger.exception("The driver %s could not be loaded", entry.value)
            continue
        if isinstance(driver, Driver) and driver.slug not in found:
            found[driver.slug] = driver
        else:
            _logger.error("%s is not a Driver with a slug of its own", entry.value)
    return found


def get_driver(slug: str) -> Driver:
    if driver := drivers().get(slug):
        return driver
    raise Refused("The driver %(slug)s is not installed.", slug=slug)

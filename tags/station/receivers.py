"""How this app follows the changes of the apps below it."""

from tags.devices.signals import desk_request_finished
from tags.station.services.outcomes import end_visit


def connect() -> None:
    desk_request_finished.connect(end_visit)

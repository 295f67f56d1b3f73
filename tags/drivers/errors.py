"""What can go wrong between a driver and its device."""

from consortium.core.problems import Refused


class LinkError(Refused):
    """The line to the device failed. Connecting again may help."""


class SetupError(Refused):
    """The device is not what its settings say, or cannot be used as it is set up."""


class ChipError(Refused):
    """A chip answered a command with an error."""


class TagLostError(Refused):
    """A chip did not answer."""


class CollisionError(Refused):
    """Several chips answered at once, and the reader cannot tell them apart."""


def tag_lost() -> TagLostError:
    return TagLostError("The tag stopped answering.")


def chip_error(code: bytes) -> ChipError:
    return ChipError("The chip refused a command (error %(code)s).", code=code.hex().upper())


def garbled() -> LinkError:
    return LinkError("The device's answers are not those of this kind of device.")


def line_dropped() -> LinkError:
    return LinkError("The connection to the device was lost.")


def cannot_connect(error: Exception) -> LinkError:
    cause = getattr(error, "strerror", None) or str(error)
    return LinkError("Could not connect to the device (%(cause)s).", cause=cause)

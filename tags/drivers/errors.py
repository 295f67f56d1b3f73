"""What can go wrong between a driver and its device."""

from consortium.problems import Refused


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

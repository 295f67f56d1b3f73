"""Why a tag cannot be written or read."""

from consortium.core.problems import Message, Refused


class EncodeError(Refused):
    """Values that the standard, the profile or the chip does not allow."""


class DoesNotFitError(EncodeError):
    """More data than the chip holds. Nothing is ever cut to fit."""


class DecodeError(Refused):
    """Damaged or foreign bytes. `offset` counts bytes from 0, in the bank being read."""

    def __init__(self, template: str, /, *, offset: int, **values: object) -> None:
        self.offset = offset
        cause = Message(template, **values)
        super().__init__(Message("At offset %(offset)d: %(cause)s", offset=offset, cause=cause))


class BlankTagError(DecodeError):
    """A chip as it left the factory."""

"""How this package refuses."""

from consortium.problems import Refused


class IdentifierError(Refused):
    """A text is not the identifier, class number or rule that it has to be."""

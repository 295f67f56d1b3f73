"""How this package refuses."""

from consortium.core.problems import Refused


class IdentifierError(Refused):
    """A text is not the identifier, class number or rule that it has to be."""

"""This app's invariants, for `check_data`."""

from resolver.checks import identifiers

__all__ = ["identifiers"]

"""This app's invariants, for `check_data`."""

from consortium.checks import succession

__all__ = ["succession"]

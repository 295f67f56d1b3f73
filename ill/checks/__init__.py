"""This app's invariants, for `check_data`."""

from ill.checks import loans

__all__ = ["loans"]

"""This app's invariants, for `check_data`."""

from ill.checks import loans, succession

__all__ = ["loans", "succession"]

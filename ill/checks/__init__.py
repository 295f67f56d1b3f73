"""This app's invariants, for `check_data`."""

from ill.checks import loans, status, succession

__all__ = ["loans", "status", "succession"]

"""This app's invariants, for `check_data`."""

from catalog.checks import copies, groups, index, status, succession

__all__ = ["copies", "groups", "index", "status", "succession"]

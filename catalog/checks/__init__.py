"""This app's invariants, for `check_data`."""

from catalog.checks import copies, groups, index, succession

__all__ = ["copies", "groups", "index", "succession"]

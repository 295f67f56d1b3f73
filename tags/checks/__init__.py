"""This app's invariants, for `check_data`."""

from tags.checks import labels, succession

__all__ = ["labels", "succession"]

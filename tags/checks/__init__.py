"""This app's invariants, for `check_data`."""

from tags.checks import labels

__all__ = ["labels"]

"""This app's invariants, for `check_data`."""

from tags.devices.checks import succession

__all__ = ["succession"]

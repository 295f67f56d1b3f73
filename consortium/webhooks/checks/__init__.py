"""This app's invariants, for `check_data`."""

from consortium.webhooks.checks import succession

__all__ = ["succession"]

"""Interlibrary loans, their dashboard and ISO 18626."""

import consortium  # noqa: F401 (it makes the import paths of earlier releases work)

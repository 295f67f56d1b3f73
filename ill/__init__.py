"""Interlibrary loans, their dashboard and ISO 18626."""

"""Wiring only: settings, URLs, the Celery app and the commands that run an installation."""

from django.contrib.auth.management.commands import createsuperuser

from consortium.management import base


class Command(base.Command, createsuperuser.Command):
    """Django's command, with a plain refusal where the data folder has no database yet."""

from django.contrib.auth.management.commands import createsuperuser

from consortium.core import commands


class Command(commands.Command, createsuperuser.Command):
    """Django's command, with a plain refusal where the data folder has no database yet."""

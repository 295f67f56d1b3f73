"""How far the end of a library has been carried out."""

from django.db import models

from consortium.models.jobs import Job
from consortium.models.libraries import Library


class Succession(models.Model):
    """The work that follows a merger or closure. A gone library without one has yet to begin."""

    library = models.OneToOneField(Library, on_delete=models.CASCADE, related_name="+")
    job = models.ForeignKey(Job, on_delete=models.SET_NULL, null=True, related_name="+")
    # From then on the register's entry cannot be taken back.
    has_moved = models.BooleanField(default=False)
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.library)

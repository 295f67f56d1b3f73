"""What was sent once, so that sending it again makes nothing twice."""

from django.db import models


class Submission(models.Model):
    """A form or API call that is being worked on, or has succeeded. See `core.repeats`."""

    key = models.CharField(max_length=64, primary_key=True)  # a digest of the sender's key
    content = models.CharField(max_length=64)  # a digest of what was sent
    answer = models.TextField(blank=True)  # encrypted, and empty until the work is done
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return self.key

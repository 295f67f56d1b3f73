"""A book's visit to a desk encoder, and how it ended."""

from django.db import models
from django.urls import reverse
from django.utils.translation import pgettext_lazy

from catalog.models import Copy
from consortium.core.wording import say
from consortium.models import OwnedQuerySet
from tags.devices.models import DeskRequest, Device
from tags.drivers import TagReading
from tags.models import Attempt, Label


class VisitQuerySet(OwnedQuerySet["Visit"]):
    library_path = "device__library"
    operating_role = None  # the ILL desk reads and rewrites tags too


class Visit(models.Model):
    class Purpose(models.TextChoices):
        TAG = "tag"
        READ = "read"
        LOAN = "loan"

    class State(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("station", "Lay the book on the encoder")
        DONE = "done", pgettext_lazy("station", "Done")
        ASKING = "asking", pgettext_lazy("station", "Overwrite this tag?")
        WARNING = "warning", pgettext_lazy("station", "Check this book")
        FAILED = "failed", pgettext_lazy("station", "Not done")

    device = models.ForeignKey(Device, on_delete=models.CASCADE, related_name="+")
    request = models.OneToOneField(
        DeskRequest, on_delete=models.SET_NULL, null=True, related_name="+"
    )
    purpose = models.CharField(max_length=4, choices=Purpose)
    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    message = models.JSONField(null=True)
    copy = models.ForeignKey(Copy, on_delete=models.SET_NULL, null=True, related_name="+")
    label = models.ForeignKey(Label, on_delete=models.SET_NULL, null=True, related_name="+")
    # The label was made for this visit, and is cancelled if nothing gets written.
    made_label = models.BooleanField(default=False)
    # The visit whose question this one answers.
    overwrites = models.OneToOneField(
        "self", on_delete=models.SET_NULL, null=True, related_name="answer"
    )
    rewrite = models.ForeignKey(Attempt, on_delete=models.SET_NULL, null=True, related_name="+")
    # Whether whoever laid the book down may have a reading entered in the ledger.
    may_record = models.BooleanField(default=False)
    actor_name = models.CharField(max_length=200)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = VisitQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.message_text or str(self.get_state_display())

    def get_absolute_url(self) -> str:
        return reverse("station:visit", args=[self.pk])

    @property
    def finished(self) -> bool:
        return self.state != self.State.WAITING

    @property
    def succeeded(self) -> bool:
        return self.state == self.State.DONE

    @property
    def message_text(self) -> str:
        return say(self.message)

    @property
    def reading(self) -> TagReading | None:
        return self.request.reading if self.request else None

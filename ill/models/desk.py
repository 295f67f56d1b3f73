"""What a desk scanned and was told. Kept for a week: a loan's history is in its events."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy
from consortium.models import Library, OwnedQuerySet, Role
from ill.choices import INTENTS, OFFERS
from ill.models.loans import Event, Loan
from ill.models.partners import Partner
from ill.rules.routing import Intent
from tags.devices.models import DeskRequest, Device
from tags.models import Label
from tags.station.models import Visit


class EncoderReadQuerySet(OwnedQuerySet["EncoderRead"]):
    viewing_role = operating_role = Role.ILL_DESK


class EncoderRead(models.Model):
    """A desk's order to scan whatever is laid on its encoder."""

    library = models.ForeignKey(Library, on_delete=models.PROTECT, related_name="+")
    request = models.OneToOneField(DeskRequest, on_delete=models.CASCADE, related_name="+")
    intent = models.CharField(max_length=10, choices=INTENTS)
    actor_name = models.CharField(max_length=200)
    finished = models.BooleanField(default=False)
    problem = models.JSONField(null=True)

    objects = EncoderReadQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return str(self.request)


class ScanQuerySet(OwnedQuerySet["Scan"]):
    viewing_role = operating_role = Role.ILL_DESK


class Scan(models.Model):
    class Outcome(models.TextChoices):
        DONE = "done", _("Step taken")
        REPEAT = "repeat", _("Already scanned")
        NO_STEP = "no_step", _("Nothing to record")
        AMBIGUOUS = "ambiguous", _("Whose book is it?")
        INCOMPLETE = "incomplete", _("A part is missing")
        UNKNOWN = "unknown", _("Not recognised")
        REFUSED = "refused", _("Not possible")
        UNDONE = "undone", _("Step undone")

    library = models.ForeignKey(Library, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now, db_index=True)
    read = models.ForeignKey(
        EncoderRead, on_delete=models.SET_NULL, null=True, related_name="scans"
    )
    code = models.TextField(help_text="As it was scanned.")
    intent = models.CharField(max_length=10, choices=INTENTS, default=Intent.AUTO.value)
    outcome = models.CharField(max_length=10, choices=Outcome)
    title = models.CharField(max_length=500, blank=True)
    barcode = models.CharField(max_length=200, blank=True)
    owner = models.CharField(max_length=200, blank=True, help_text="The code of the book's owner.")
    copy = models.ForeignKey(Copy, on_delete=models.CASCADE, null=True, related_name="+")
    loan = models.ForeignKey(Loan, on_delete=models.CASCADE, null=True, related_name="+")
    event = models.ForeignKey(Event, on_delete=models.CASCADE, null=True, related_name="+")
    parts = models.JSONField(default=list, help_text="The parts of a set whose tags were read.")
    direction = models.JSONField(help_text="Where the book goes next.")
    remarks = models.JSONField(default=list)
    destination = models.ForeignKey(
        Library, on_delete=models.PROTECT, null=True, related_name="+", db_index=False
    )
    partner = models.ForeignKey(
        Partner, on_delete=models.PROTECT, null=True, related_name="+", db_index=False
    )
    owners = models.JSONField(default=list, help_text="Those whose book it may be.")
    offer = models.CharField(
        max_length=20, choices=OFFERS, blank=True, help_text="The step that insisting takes."
    )
    answered = models.BooleanField(default=False)

    objects = ScanQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.barcode or self.code

    @property
    def tone(self) -> str:
        """The colour and the sound of the answer."""
        if self.outcome in (self.Outcome.UNKNOWN, self.Outcome.REFUSED, self.Outcome.INCOMPLETE):
            return "danger"
        return "success" if self.outcome == self.Outcome.DONE and not self.remarks else "warning"

    @property
    def can_insist(self) -> bool:
        is_question = self.outcome == self.Outcome.INCOMPLETE or bool(self.offer)
        return is_question and not self.answered and self.outcome != self.Outcome.UNDONE


class TagUpdate(models.Model):
    """One tag that a scan wants rewritten. An encoder does one at a time, so they queue here."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Writing the tag")
        WRITTEN = "written", _("Tag written")
        SKIPPED = "skipped", _("Tag not written; the loan goes on")

    scan = models.ForeignKey(Scan, on_delete=models.CASCADE, related_name="tag_updates")
    label = models.ForeignKey(Label, on_delete=models.CASCADE, related_name="+")
    device = models.ForeignKey(Device, on_delete=models.CASCADE, related_name="+")
    visit = models.ForeignKey(Visit, on_delete=models.SET_NULL, null=True, related_name="+")
    actor_name = models.CharField(max_length=200)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    problem = models.JSONField(null=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.get_state_display()

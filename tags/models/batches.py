"""A batch: chosen copies, and the profiles and chip under which they get tags."""

from collections import Counter
from typing import Self

from django.apps import apps
from django.db import models
from django.db.models import Count, Exists, OuterRef, Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from catalog.models import Copy
from consortium.core.wording import say
from consortium.models import Job, Library, OwnedQuerySet
from tags.drivers import Band
from tags.iso28560 import WRITABLE, Encoding
from tags.labels.models import LabelTemplate
from tags.profiles.models import Chip, ProfileVersion


def _encodings() -> list[tuple[str, object]]:
    return [(encoding.value, _(encoding.label)) for encoding in WRITABLE]


class BatchQuerySet(OwnedQuerySet["Batch"]):
    def having(self, label_state: str) -> Self:
        """Those with a label in this state."""
        labels = apps.get_model("tags", "Label").objects  # its module imports this one
        return self.filter(Exists(labels.filter(batch=OuterRef("pk"), state=label_state)))


class Batch(models.Model):
    class State(models.TextChoices):
        CHECKING = "checking", pgettext_lazy("batch", "Checking")
        CHECKED = "checked", pgettext_lazy("batch", "Problems found")
        ENCODING = "encoding", pgettext_lazy("batch", "Encoding")
        ENCODED = "encoded", pgettext_lazy("batch", "Encoded")
        CANCELLED = "cancelled", _("Cancelled")

    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="+", verbose_name=_("library")
    )
    name = models.CharField(_("name"), max_length=200, blank=True)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.CHECKING)
    profiles = models.ManyToManyField(ProfileVersion, through="BatchProfile", related_name="+")
    chip = models.ForeignKey(
        Chip, on_delete=models.PROTECT, related_name="+", verbose_name=_("chip")
    )
    encoding = models.CharField(_("tag format"), max_length=12, choices=_encodings)
    # With a template, the check covers the printed barcode too. Without, the default one prints.
    template = models.ForeignKey(
        LabelTemplate,
        on_delete=models.SET_NULL,
        null=True,
        related_name="+",
        verbose_name=_("label template"),
    )
    # Given a reason, copies that have a tag are taken too, and their old labels are retired.
    replace_reason = models.CharField(max_length=200, blank=True)
    skip_problems = models.BooleanField(default=False)
    copy_count = models.PositiveIntegerField(_("copies"), default=0)
    # A request that is sent twice carries one key, and so makes one batch.
    request_key = models.CharField(max_length=100, blank=True)
    job = models.ForeignKey(Job, on_delete=models.SET_NULL, null=True, related_name="+")
    actor_name = models.CharField(_("started by"), max_length=200)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    objects = BatchQuerySet.as_manager()

    class Meta:
        verbose_name = _("batch")
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["library", "request_key"],
                condition=~Q(request_key=""),
                name="one_batch_a_request",
            )
        ]

    def __str__(self) -> str:
        return self.name or gettext("Batch %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("tags:batch", args=[self.pk])

    @property
    def band(self) -> Band:
        return Band.UHF if Encoding(self.encoding).is_uhf else Band.HF

    def counts(self) -> Counter[str]:
        """How many labels are in each state."""
        return Counter(dict(self.labels.order_by().values_list("state").annotate(n=Count("*"))))

    def lock(self) -> None:
        """Hold this row until the transaction ends, and take its present state.

        Whoever changes a label's state takes this lock first, so such changes never interleave.
        """
        row = Batch.objects.select_for_update(no_key=True).filter(pk=self.pk)
        self.state, self.job_id = row.values_list("state", "job").get()


class BatchProfile(models.Model):
    """Keeps a profile version from being deleted while a batch was made with it."""

    batch = models.ForeignKey(Batch, on_delete=models.CASCADE, related_name="+")
    version = models.ForeignKey(ProfileVersion, on_delete=models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["batch", "version"], name="one_batch_profile")
        ]

    def __str__(self) -> str:
        return str(self.version)


class Chunk(models.Model):
    """A share of a batch's copies that any worker may take. It is deleted once it is encoded."""

    batch = models.ForeignKey(Batch, on_delete=models.CASCADE, related_name="chunks")
    first_position = models.PositiveIntegerField()
    copy_ids = models.JSONField()
    carried = models.JSONField(default=dict)  # by copy id: the elements of its old tag
    checked = models.BooleanField(default=False)
    taken_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.batch}, {self.first_position}"


class ProblemQuerySet(OwnedQuerySet["Problem"]):
    library_path = "batch__library"


class Problem(models.Model):
    """Why one of a batch's copies cannot be tagged."""

    batch = models.ForeignKey(Batch, on_delete=models.CASCADE, related_name="problems")
    position = models.PositiveIntegerField(_("no."))
    copy = models.ForeignKey(Copy, on_delete=models.SET_NULL, null=True, related_name="+")
    barcode = models.TextField(_("barcode"), blank=True)
    reason = models.JSONField(_("reason"))

    objects = ProblemQuerySet.as_manager()

    class Meta:
        ordering = ["batch_id", "position"]
        constraints = [
            models.UniqueConstraint(fields=["batch", "position"], name="one_problem_a_position")
        ]

    def __str__(self) -> str:
        return f"{self.barcode}: {say(self.reason)}"

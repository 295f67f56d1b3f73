"""Feeds, and the files that they brought."""

from collections import Counter
from datetime import datetime, timedelta
from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Exists, OuterRef, Prefetch, Q, Subquery
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.feeds.rules import Limits
from catalog.importing import cautions
from catalog.models import Import
from consortium.core import versions
from consortium.core.network import one_a_line
from consortium.core.problems import Message
from consortium.core.secrets import EncryptedTextField
from consortium.models import Job, Library, OwnedQuerySet, Role, Singleton
from consortium.models.base import normalise


class FeedSettings(Singleton):
    allowed_networks = models.TextField(
        _("allowed networks"),
        blank=True,
        help_text=_("One address or network a line, such as 10.20.0.0/16."),
    )

    class Meta:
        verbose_name = _("feed networks")

    def clean(self) -> None:
        normalise(self, allowed_networks=one_a_line)


class Status(models.TextChoices):
    FRESH = "fresh", pgettext_lazy("feed", "Working")
    NEW = "new", pgettext_lazy("feed", "No file yet")
    WAITING = "waiting", pgettext_lazy("feed", "A file waits for a person")
    FAILING = "failing", pgettext_lazy("feed", "Failing")
    SILENT = "silent", pgettext_lazy("feed", "Silent: no new file has come")
    PAUSED = "paused", pgettext_lazy("feed", "Paused")
    STOPPED = "stopped", pgettext_lazy("feed", "Stopped")


class FeedQuerySet(OwnedQuerySet["Feed"]):
    viewing_role = Role.CATALOGUER

    def running(self) -> Self:
        return self.filter(is_paused=False, library__in=Library.objects.members())

    def with_status(self) -> Self:
        """Fetch what `status` and `as_of` need."""
        runs = Run.objects.filter(feed=OuterRef("pk"))
        ended = runs.exclude(state__in=[*Run.UNFINISHED, Run.State.OUTDATED]).order_by("-pk")
        return self.select_related("library__parent").annotate(
            _as_of=Subquery(runs.standing().order_by("-as_of").values("as_of")[:1]),
            _last_state=Subquery(ended.values("state")[:1]),
            _is_waiting=Exists(runs.filter(state=Run.State.WAITING)),
        )


def _between(least: int, most: int) -> list[Any]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class Feed(models.Model):
    class Source(models.TextChoices):
        FOLDER = "folder", _("A folder that an agent watches")
        ADDRESS = "address", _("An HTTPS address, on a schedule")
        PROGRAM = "program", _("A program that posts to the API")

    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="+", verbose_name=_("library")
    )
    name = models.CharField(_("name"), max_length=100)
    source = models.CharField(_("where files come from"), max_length=8, choices=Source)
    is_full = models.BooleanField(
        _("Each file is a full export: withdraw the copies that it lacks"), default=False
    )
    others = models.ManyToManyField(
        Library, blank=True, related_name="+", verbose_name=_("other libraries in the file")
    )
    library_names = models.JSONField(_("the file's names for libraries"), default=dict, blank=True)
    # The values of an import's `Options`, as its last accepted file was read.
    options = models.JSONField(_("how files are read"), default=dict, blank=True)
    headers = models.JSONField(null=True, editable=False)
    ends_lines = models.BooleanField(default=False, editable=False)

    # Agents belong to a higher app, so this is no foreign key. They are never deleted.
    agent = models.PositiveBigIntegerField(_("agent"), null=True, blank=True)

    url = models.URLField("URL", max_length=500, blank=True)
    username = models.CharField(_("username"), max_length=200, blank=True)
    password = EncryptedTextField(_("password"), max_length=2000, blank=True)
    certificate = models.TextField(
        _("certificate"),
        blank=True,
        help_text=_("Only if no public authority signed the server's certificate. In PEM form."),
    )
    every_hours = models.PositiveSmallIntegerField(
        _("hours between fetches"), default=24, validators=_between(1, 744)
    )
    next_fetch_at = models.DateTimeField(default=timezone.now, editable=False)
    conditions = models.JSONField(default=dict, editable=False)  # headers of the next request

    withdrawn_percent = models.PositiveSmallIntegerField(
        _("most withdrawn at once, in percent"), default=5, validators=_between(0, 100)
    )
    changed_percent = models.PositiveSmallIntegerField(
        _("most added or changed at once, in percent"), default=30, validators=_between(0, 100)
    )
    tolerated = models.PositiveIntegerField(
        _("copies that are never too many"), default=5, validators=_between(0, 10**6)
    )
    silent_days = models.PositiveSmallIntegerField(
        _("days without a new file before a warning"), default=8, validators=_between(1, 400)
    )

    is_paused = models.BooleanField(default=False, editable=False)
    # Why its source fails or, if it is paused, why it was stopped.
    problem = models.JSONField(null=True, editable=False)
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    objects = FeedQuerySet.as_manager()
    unversioned = ("headers", "ends_lines", "next_fetch_at", "conditions", "problem")

    class Meta:
        verbose_name = _("feed")
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("feeds:feed", args=[self.pk])

    @property
    def limits(self) -> Limits:
        return Limits(self.withdrawn_percent, self.changed_percent, self.tolerated)

    @property
    def other_ids(self) -> list[int]:
        return sorted(library.pk for library in self.others.all())

    @property
    def reading(self) -> str:
        """Changes whenever the same bytes might give another result."""
        return versions.digest([self.is_full, self.options, self.library_names, self.other_ids])

    @property
    def as_of(self) -> datetime | None:
        """When its newest good file was made."""
        at: datetime | None = self._known("_as_of")
        return at

    @property
    def status(self) -> Status:
        if self.library.why_not_member or (self.is_paused and self.problem):
            return Status.STOPPED
        if self.is_paused:
            return Status.PAUSED
        if self._known("_is_waiting"):
            return Status.WAITING
        if self.problem or self._known("_last_state") == Run.State.FAILED:
            return Status.FAILING
        if timezone.now() - (self.as_of or self.created_at) > timedelta(days=self.silent_days):
            return Status.SILENT
        return Status.FRESH if self.as_of else Status.NEW

    def _known(self, name: str) -> Any:
        if name in vars(self):
            return vars(self)[name]
        return Feed.objects.with_status().values_list(name, flat=True).get(pk=self.pk)


class RunQuerySet(OwnedQuerySet["Run"]):
    library_path = "feed__library"
    viewing_role = Role.CATALOGUER

    def with_totals(self) -> Self:
        parts = Prefetch("source__parts", Import.objects.only("whole", "totals"))
        return self.select_related("source").defer("source__preview").prefetch_related(parts)

    def standing(self) -> Self:
        """Those that were imported and not undone, and those that repeated such a file."""
        done = Import.State.DONE
        imported = Q(state=Run.State.DONE, source__state=done)
        return self.filter(imported | Q(repeats__source__state=done))


class Run(models.Model):
    """One file of a feed, and what became of it."""

    class State(models.TextChoices):
        QUEUED = "queued", pgettext_lazy("feed", "In line")
        CHECKING = "checking", pgettext_lazy("feed", "Being checked")
        WAITING = "waiting", pgettext_lazy("feed", "Waits for a person")
        IMPORTING = "importing", _("Importing")
        DONE = "done", _("Imported")
        SAME = "same", pgettext_lazy("feed", "The same file again")
        OUTDATED = "outdated", pgettext_lazy("feed", "Older than a file already imported")
        SUPERSEDED = "superseded", pgettext_lazy("feed", "Superseded by a later file")
        DISCARDED = "discarded", pgettext_lazy("feed", "Discarded")
        FAILED = "failed", pgettext_lazy("feed", "Failed")

    ACTIVE = (State.CHECKING, State.IMPORTING)
    UNFINISHED = (State.QUEUED, *ACTIVE)

    feed = models.ForeignKey(Feed, on_delete=models.CASCADE, related_name="runs")
    name = models.CharField(_("File"), max_length=255)
    sha256 = models.CharField(max_length=64)
    made_at = models.DateTimeField()  # as its sender says
    as_of = models.DateTimeField(_("file made"))  # the same, but never after its arrival
    received_at = models.DateTimeField(_("received"), auto_now_add=True)
    file = models.FileField(upload_to="imports/%Y/%m/", max_length=255, blank=True)  # until read
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.QUEUED)
    reasons = models.JSONField(_("reason"), default=list)  # why it waited or failed
    reading = models.CharField(max_length=16)
    ends_line = models.BooleanField(default=False)
    job = models.ForeignKey(Job, on_delete=models.SET_NULL, null=True, related_name="+")
    source = models.OneToOneField(Import, on_delete=models.SET_NULL, null=True, related_name="+")
    repeats = models.ForeignKey("self", on_delete=models.CASCADE, null=True, related_name="+")

    objects = RunQuerySet.as_manager()

    class Meta:
        verbose_name = _("file of a feed")
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["feed"],
                condition=Q(state__in=["checking", "importing"]),
                name="one_run_at_a_time",
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def totals(self) -> Counter[str]:
        """Over all the libraries in the file."""
        sources = [self.source, *self.source.parts.all()] if self.source else []
        return sum((Counter(source.totals) for source in sources), Counter[str]())

    @property
    def remarks(self) -> list[Message]:
        """What its import kept or replaced of hand edits and loans. The import names them."""
        if self.source is None or self.source.state != Import.State.DONE:
            return []
        totals = self.totals
        said = list(cautions.counted(totals))
        if count := totals["copies_overtaken"]:
            what = Message("Copies left as a newer file has them")
            said.append(Message("%(what)s: %(count)s.", what=what, count=count))
        return said

    def imports(self) -> models.QuerySet[Import]:
        """Its own library's import, and those of the other libraries in the file."""
        pk = self.source_id or 0
        return Import.objects.filter(Q(pk=pk) | Q(whole=pk)).order_by("pk")

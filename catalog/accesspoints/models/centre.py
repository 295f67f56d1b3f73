"""The centre's records, their history, and its settings."""

from collections.abc import Iterable
from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.accesspoints.rules import entities
from catalog.accesspoints.rules.entities import Entity, Form, Kind, format_number, unordered_key
from catalog.indexing.text import name_key, words
from consortium.core.access import Actor
from consortium.core.network import parse_networks
from consortium.models import Job, Singleton
from consortium.models.base import normalise

KINDS = {
    Kind.PERSON.value: pgettext_lazy("access point", "Person"),
    Kind.BODY.value: pgettext_lazy("access point", "Corporate body"),
    Kind.MEETING.value: pgettext_lazy("access point", "Meeting"),
    Kind.TITLE.value: pgettext_lazy("access point", "Title"),
}


class CentreSettings(Singleton):
    is_public = models.BooleanField(
        _("open to everyone"),
        default=True,
        help_text=_("Anyone may read the centre's records, on these pages and over SRU."),
    )
    remote_url = models.URLField(
        _("address of another centre"),
        max_length=300,
        blank=True,
        help_text=_(
            "Its SRU address, which ends in /sru/access-points. Searches and links then use "
            "that centre instead of this one."
        ),
    )
    allowed_networks = models.CharField(
        _("allowed private networks"),
        max_length=500,
        blank=True,
        help_text=_("Needed if that centre is not on the open internet. For example: 10.20.0.0/16"),
    )

    class Meta:
        verbose_name = _("access-point centre")

    def admits(self, actor: Actor) -> bool:
        return self.is_public or actor.is_known

    def clean(self) -> None:
        normalise(self, allowed_networks=_readable_networks)


def _readable_networks(text: str) -> str:
    parse_networks(text)
    return text


class AccessPointQuerySet(models.QuerySet["AccessPoint"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.all() if CentreSettings.load().admits(actor) else self.none()

    def operable_by(self, actor: Actor) -> Self:
        return self.all() if actor.is_staff else self.none()

    def current(self) -> Self:
        return self.filter(merged_into=None)

    def complete(self) -> Self:
        """With all that `entity` reads."""
        return self.prefetch_related("forms", "identifiers", "absorbed")

    def named(self, texts: Iterable[str]) -> Self:
        """The records that have one of the texts as a whole form."""
        return self.filter(pk__in=NameForm.objects.spelled(texts).values("access_point"))

    def numbered(self, number: int) -> Self:
        """The record that the number leads to, be it that of a merged record."""
        return self.current().filter(Q(pk=number) | Q(absorbed=number)).distinct()


class AccessPoint(models.Model):
    """One entity. Rows are never deleted: a merged one stays, to lead to its survivor."""

    number = models.PositiveBigIntegerField(_("record number"), primary_key=True)
    kind = models.CharField(_("type"), max_length=10, choices=KINDS)
    nationality = models.CharField(_("nationality"), max_length=2, blank=True)
    dates = models.CharField(
        pgettext_lazy("access point", "dates"), max_length=entities.MAX_DATES_LENGTH, blank=True
    )
    notes = models.TextField(pgettext_lazy("access point", "notes"), blank=True)
    # The first form, for lists and sorting.
    name = models.CharField(_("name"), max_length=entities.MAX_FORM_LENGTH)
    sort_key = models.CharField(max_length=100, db_index=True)
    # Always a current record, so that no chain has to be followed.
    merged_into = models.ForeignKey(
        "self", on_delete=models.PROTECT, null=True, related_name="absorbed"
    )
    # Recognises an imported record that came with no number of any kind.
    import_digest = models.CharField(max_length=80, blank=True, db_index=True)
    version = models.PositiveIntegerField(default=0)
    updated_at = models.DateTimeField(_("changed"), auto_now=True)

    objects = AccessPointQuerySet.as_manager()

    class Meta:
        verbose_name = _("access-point record")
        ordering = ["number"]

    def __str__(self) -> str:
        return f"{self.name} ({self.dates})" if self.dates else self.name

    def get_absolute_url(self) -> str:
        return reverse("accesspoints:record", args=[self.number])

    @property
    def entity(self) -> Entity:
        return Entity(
            kind=Kind(self.kind),
            forms=tuple(Form(row.text, row.language, row.script) for row in self.forms.all()),
            nationality=self.nationality,
            dates=self.dates,
            notes=tuple(self.notes.splitlines()),
            identifiers=tuple(row.value for row in self.identifiers.all()),
            number=self.number,
            former_numbers=tuple(row.number for row in self.absorbed.all()),
        )


class NameFormQuerySet(models.QuerySet["NameForm"]):
    def spelled(self, texts: Iterable[str]) -> Self:
        """Whatever the case, accents, punctuation, spacing or order of the words."""
        texts = list(texts)
        return self.filter(
            Q(key__in={_cut(name_key(text)) for text in texts})
            | Q(unordered_key__in={_cut(unordered_key(text)) for text in texts})
        )


class NameForm(models.Model):
    access_point = models.ForeignKey(AccessPoint, on_delete=models.CASCADE, related_name="forms")
    text = models.CharField(max_length=entities.MAX_FORM_LENGTH)
    language = models.CharField(max_length=3, blank=True)
    script = models.CharField(max_length=4, blank=True)
    key = models.CharField(max_length=entities.MAX_FORM_LENGTH, db_index=True)
    unordered_key = models.CharField(max_length=entities.MAX_FORM_LENGTH, db_index=True)
    # With a space on both sides of each, so that LIKE can find whole words.
    words = models.TextField()

    objects = NameFormQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text

    @classmethod
    def of(cls, access_point: AccessPoint, form: Form) -> Self:
        return cls(
            access_point=access_point,
            text=form.text,
            language=form.language,
            script=form.script,
            key=_cut(form.key),
            unordered_key=_cut(unordered_key(form.text)),
            words=f" {' '.join(words(form.text))} ",
        )


class Identifier(models.Model):
    """A record's control number in another file."""

    access_point = models.ForeignKey(
        AccessPoint, on_delete=models.CASCADE, related_name="identifiers"
    )
    value = models.CharField(max_length=entities.MAX_IDENTIFIER_LENGTH, unique=True)
    # What that file last said, so that its next edition changes only what it changed.
    imported = models.JSONField(null=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.value


class Revision(models.Model):
    """A record as it was after one change."""

    access_point = models.ForeignKey(
        AccessPoint, on_delete=models.CASCADE, related_name="revisions"
    )
    version = models.PositiveIntegerField()
    action = models.JSONField()
    content = models.JSONField()
    actor_name = models.CharField(max_length=200)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["access_point", "version"], name="one_ap_revision")
        ]

    def __str__(self) -> str:
        return f"{format_number(self.access_point_id)}.{self.version}"

    @property
    def entity(self) -> Entity:
        return Entity.from_json(self.content)


class Upload(models.Model):
    """A file that staff import. The report is its job's result."""

    file = models.FileField(upload_to="access-points/")
    name = models.CharField(max_length=255)
    source = models.CharField(max_length=40, blank=True)
    job = models.ForeignKey(Job, on_delete=models.CASCADE, null=True, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("accesspoints:import", args=[self.pk])


def _cut(key: str) -> str:
    """Folding can lengthen a text."""
    return key[: entities.MAX_FORM_LENGTH]

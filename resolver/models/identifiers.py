"""Identifiers and where they lead. A row is never deleted, and its name never changes."""

import uuid
from typing import Self

from django.conf import settings
from django.core.validators import MaxValueValidator, RegexValidator, URLValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.encoding import iri_to_uri
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.models import Copy, UnionGroup
from consortium.codes.isbn import parse_isbn
from consortium.core import safexml
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.models.base import normalise
from resolver.models.base import StaffQuerySet
from resolver.models.prefixes import Prefix
from resolver.schemes.ddcdoi import MAX_LENGTH, parse_ddc_doi
from resolver.schemes.handles import url_path
from resolver.schemes.locations import Target, check_attributes
from resolver.schemes.subjects import Subject

MAX_LOCATIONS = 50
MAX_URL_LENGTH = 2000

_LIVE = Q(state__in=["reserved", "published"])


class IdentifierQuerySet(StaffQuerySet["Identifier"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.all() if actor.is_staff else self.public()

    def public(self) -> Self:
        """Published now or once."""
        return self.filter(published_at__isnull=False)

    def live(self) -> Self:
        """Those that stand for their thing today."""
        return self.filter(_LIVE)


class Identifier(models.Model):
    class Kind(models.TextChoices):
        WORK = "work", pgettext_lazy("what is named", "Work")
        EDITION = "edition", pgettext_lazy("what is named", "Edition")
        COPY = "copy", pgettext_lazy("what is named", "Copy")
        OBJECT = "object", pgettext_lazy("what is named", "Digital object")

    class State(models.TextChoices):
        RESERVED = "reserved", pgettext_lazy("identifier", "Reserved")
        PUBLISHED = "published", pgettext_lazy("identifier", "Published")
        SUPERSEDED = "superseded", pgettext_lazy("identifier", "Has a successor")
        WITHDRAWN = "withdrawn", pgettext_lazy("identifier", "Withdrawn")

    class ResourceType(models.TextChoices):
        """The values are DataCite's."""

        BOOK = "Book", pgettext_lazy("resource type", "Book")
        JOURNAL = "Journal", pgettext_lazy("resource type", "Journal")
        ARTICLE = "JournalArticle", pgettext_lazy("resource type", "Article")
        THESIS = "Dissertation", pgettext_lazy("resource type", "Thesis")
        REPORT = "Report", pgettext_lazy("resource type", "Report")
        TEXT = "Text", pgettext_lazy("resource type", "Other text")
        IMAGE = "Image", pgettext_lazy("resource type", "Image")
        SOUND = "Sound", pgettext_lazy("resource type", "Sound")
        VIDEO = "Audiovisual", pgettext_lazy("resource type", "Video")
        DATASET = "Dataset", pgettext_lazy("resource type", "Data set")
        OTHER = "Other", pgettext_lazy("resource type", "Other")

    name = models.CharField(_("identifier"), max_length=MAX_LENGTH, editable=False)
    key = models.CharField(max_length=MAX_LENGTH, unique=True, editable=False)
    # NULL for none, so that a plain unique index serves both the rule and the resolver.
    urn = models.CharField("URN", max_length=100, null=True, unique=True, editable=False)  # noqa: DJ001
    # Marks our records at registrars.
    uuid = models.UUIDField(default=uuid.uuid4, editable=False)
    prefix = models.ForeignKey(
        Prefix, on_delete=models.PROTECT, related_name="identifiers", verbose_name=_("prefix")
    )
    kind = models.CharField(_("what it names"), max_length=8, choices=Kind)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.RESERVED)

    group = models.ForeignKey(
        UnionGroup, on_delete=models.SET_NULL, null=True, blank=True, related_name="identifiers"
    )
    copy = models.ForeignKey(
        Copy, on_delete=models.SET_NULL, null=True, blank=True, related_name="identifiers"
    )
    # For a work or a digital object, what tells it from others when it is entered.
    fingerprint = models.CharField(max_length=64, blank=True, editable=False, db_index=True)
    work = models.ForeignKey(
        "self", on_delete=models.PROTECT, null=True, blank=True, related_name="editions"
    )
    successor = models.ForeignKey(
        "self", on_delete=models.PROTECT, null=True, blank=True, related_name="predecessors"
    )
    # Superseded because two union groups were joined, which a split may undo.
    joined = models.BooleanField(default=False, editable=False)
    reason = models.CharField(_("reason"), max_length=500, blank=True)
    bulk_issue = models.ForeignKey(
        "resolver.BulkIssue",
        on_delete=models.PROTECT,
        null=True,
        editable=False,
        related_name="identifiers",
    )

    title = models.CharField(pgettext_lazy("of a book", "title"), max_length=1000)
    creators = models.TextField(
        _("creators"), max_length=5000, blank=True, help_text=_("One name a line.")
    )
    publisher = models.CharField(_("publisher"), max_length=500, blank=True)
    year = models.PositiveSmallIntegerField(
        _("year of publication"), null=True, blank=True, validators=[MaxValueValidator(9999)]
    )
    language = models.CharField(
        _("language"),
        max_length=3,
        blank=True,
        validators=[RegexValidator(r"^[a-z]{3}\Z")],
        help_text=_("A MARC code, such as kor or eng."),
    )
    isbn = models.CharField("ISBN", max_length=40, blank=True, db_index=True)
    resource_type = models.CharField(
        _("resource type"), max_length=20, choices=ResourceType, default=ResourceType.BOOK
    )

    created_at = models.DateTimeField(_("issued"), auto_now_add=True)
    updated_at = models.DateTimeField(auto_now=True)
    published_at = models.DateTimeField(null=True, editable=False)

    objects = IdentifierQuerySet.as_manager()
    versioned_with = ("locations", "editions")

    class Meta:
        verbose_name = _("identifier")
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["group"], condition=_LIVE, name="one_id_an_edition"),
            models.UniqueConstraint(fields=["copy"], condition=_LIVE, name="one_id_a_copy"),
            models.UniqueConstraint(
                fields=["fingerprint"], condition=_LIVE & ~Q(fingerprint=""), name="one_id_a_thing"
            ),
            models.CheckConstraint(
                name="superseded_has_successor",
                condition=Q(state="superseded", successor__isnull=False)
                | (~Q(state="superseded") & Q(successor=None)),
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("resolver:identifier", args=[self.pk])

    def clean(self) -> None:
        normalise(
            self,
            title=_one_line,
            publisher=_one_line,
            creators=lambda text: "\n".join(filter(None, map(_one_line, text.splitlines()))),
            isbn=parse_isbn,
        )

    @property
    def is_live(self) -> bool:
        return self.state in (self.State.RESERVED, self.State.PUBLISHED)

    @property
    def current(self) -> "Identifier":
        """The last of its successors, else itself."""
        return self.successor.current if self.successor else self

    @property
    def subjects(self) -> tuple[Subject, ...]:
        """As the name says, whatever the catalog says by now."""
        return parse_ddc_doi(self.name).subjects if self.key else ()

    @property
    def creator_list(self) -> list[str]:
        return self.creators.splitlines()

    @property
    def resolver_path(self) -> str:
        return f"/id/{url_path(self.name)}"

    @property
    def resolver_url(self) -> str:
        return f"{settings.SITE_URL}{self.resolver_path}"

    @property
    def landing_path(self) -> str:
        return f"{self.resolver_path}?noredirect"

    @property
    def catalog_path(self) -> str:
        """The union catalog's page of an edition, or of a copy's edition."""
        group_id = self.copy.record.group_id if self.copy and self.copy.record else self.group_id
        return reverse("catalog:title", args=[group_id]) if group_id else ""

    @property
    def targets(self) -> list[Target]:
        return [location.target for location in self.locations.all()] if self.pk else []

    @property
    def registered_doi(self) -> str:
        """The spelling that DataCite has confirmed, which is the one to cite."""
        registrations = self.registrations.all() if self.pk else ()
        return next((row.registered_doi for row in registrations if row.registered_doi), "")


class Location(models.Model):
    identifier = models.ForeignKey(Identifier, on_delete=models.CASCADE, related_name="locations")
    url = models.URLField(
        "URL",
        max_length=MAX_URL_LENGTH,
        db_index=True,
        validators=[URLValidator(["http", "https"])],
    )
    country = models.CharField(
        _("country"),
        max_length=2,
        blank=True,
        validators=[RegexValidator(r"^[A-Za-z]{2}\Z", _("Use two letters, such as KR."))],
    )
    weight = models.PositiveSmallIntegerField(
        _("weight"), default=1, validators=[MaxValueValidator(999)]
    )
    attributes = models.JSONField(_("attributes"), default=dict, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.url

    def clean(self) -> None:
        normalise(self, url=_ascii_url, country=str.upper, attributes=_checked_attributes)

    @property
    def target(self) -> Target:
        return Target(self.url, self.country, self.weight, self.attributes)


class Split(models.Model):
    """A union group that had an identifier was split. Staff have yet to say who keeps it."""

    group = models.ForeignKey(UnionGroup, on_delete=models.CASCADE, related_name="+")
    new_group = models.ForeignKey(UnionGroup, on_delete=models.CASCADE, related_name="+")
    identifier = models.ForeignKey(
        Identifier, on_delete=models.PROTECT, related_name="splits", verbose_name=_("identifier")
    )
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    objects = StaffQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.identifier.name

    def get_absolute_url(self) -> str:
        return reverse("resolver:split", args=[self.pk])

    @property
    def restorable(self) -> IdentifierQuerySet:
        """Identifiers that gave way when the group was joined, and may come back."""
        return Identifier.objects.filter(group=self.group_id, joined=True)


def _one_line(text: str) -> str:
    return " ".join(safexml.clean(text).split())


def _ascii_url(text: str) -> str:
    """The URL as it is sent in a `Location` header."""
    if len(url := iri_to_uri(text)) > MAX_URL_LENGTH:
        raise Refused("The address is longer than %(limit)s characters.", limit=MAX_URL_LENGTH)
    return url


def _checked_attributes(attributes: dict[str, str]) -> dict[str, str]:
    check_attributes(attributes)
    return attributes

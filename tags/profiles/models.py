"""Profiles, their published versions, and chips. All are shared by the whole consortium."""

from functools import cached_property
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from consortium.codes.korean import REGIONS
from consortium.core.access import Actor
from consortium.core.problems import Refused
from consortium.core.secrets import EncryptedTextField
from consortium.models import Library
from tags.iso28560 import MAX_MEMORY, MAX_UII_BITS
from tags.profiles.rules import Rules
from tags.profiles.rules.plan import ChipSpec

DRAFT = "draft"


class ChipQuerySet(models.QuerySet["Chip"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.all() if actor.is_known else self.none()

    def operable_by(self, actor: Actor) -> Self:
        return self.all() if actor.is_staff else self.none()


class Chip(models.Model):
    class Frequency(models.TextChoices):
        HF = "hf", "HF (13.56 MHz)"
        UHF = "uhf", "UHF (900 MHz)"

    slug = models.SlugField(
        _("short name"), unique=True, help_text=_("How commands and the API name it.")
    )
    name = models.CharField(_("name"), max_length=100)
    frequency = models.CharField(_("band"), max_length=3, choices=Frequency, default=Frequency.HF)
    user_bytes = models.PositiveSmallIntegerField(
        _("user memory (bytes)"), validators=[MaxValueValidator(MAX_MEMORY)]
    )
    block_size = models.PositiveSmallIntegerField(
        _("block size (bytes)"),
        default=4,
        validators=[MinValueValidator(1), MaxValueValidator(32)],
        help_text=_("Usually 4 for HF. A UHF chip has words of 2."),
    )
    uii_bits = models.PositiveSmallIntegerField(
        _("UII memory (bits)"),
        default=0,
        validators=[MaxValueValidator(MAX_UII_BITS)],
        help_text=_("Also called EPC memory. 0 for an HF chip."),
    )
    has_dsfid = models.BooleanField(_("has a DSFID register (HF)"), default=True)
    has_eas = models.BooleanField(_("has an EAS bit"), default=False)
    has_password = models.BooleanField(_("can protect memory by password"), default=False)
    is_default = models.BooleanField(_("default for its band"), default=False)
    is_builtin = models.BooleanField(_("built in"), default=False, editable=False)

    objects = ChipQuerySet.as_manager()

    class Meta:
        verbose_name = _("chip")
        verbose_name_plural = _("chips")
        ordering = ["frequency", "-is_default", "name", "pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_uhf(self) -> bool:
        return self.frequency == self.Frequency.UHF

    @property
    def spec(self) -> ChipSpec:
        return ChipSpec(*(getattr(self, name) for name in ChipSpec._fields))

    def clean(self) -> None:
        if self.is_uhf:
            self.block_size = 2
        if self.uii_bits is not None and (self.uii_bits % 16 or self.is_uhf != bool(self.uii_bits)):
            text = _("A UHF chip has a multiple of 16 bits, and an HF chip has 0.")
            raise ValidationError({"uii_bits": text})
        if self.block_size and self.user_bytes and self.user_bytes % self.block_size:
            raise ValidationError({"user_bytes": _("This must be a whole number of blocks.")})
        if self.user_bytes == 0 and not self.is_uhf:
            raise ValidationError({"user_bytes": _("An HF chip must have user memory.")})


class ProfileQuerySet(models.QuerySet["Profile"]):
    def visible_to(self, actor: Actor) -> Self:
        """Members see a profile once it is published."""
        if actor.is_staff:
            return self.all()
        return self.published() if actor.is_known else self.none()

    def operable_by(self, actor: Actor) -> Self:
        return self.all() if actor.is_staff else self.none()

    def published(self) -> Self:
        return self.filter(Exists(ProfileVersion.objects.filter(profile=OuterRef("pk"))))

    def for_library(self, library: Library) -> Self:
        """Those that the library may choose for a new batch."""
        offered = self.published().filter(is_offered=True)
        # SQLite cannot look inside a JSON list, and there are few profiles.
        return offered.filter(pk__in=[each.pk for each in offered if each.applies_to(library)])


def _validate_regions(regions: object) -> None:
    if not isinstance(regions, list) or any(str(each) not in REGIONS for each in regions):
        text = _("Give a list of these regions: %(regions)s.")
        raise ValidationError(text, params={"regions": ", ".join(REGIONS)})


class Profile(models.Model):
    """A profile's name and standing. What it says is in its versions, and in its draft."""

    class Kind(models.TextChoices):
        REGIONAL = "regional", _("Regional profile")
        BUSINESS = "business", _("Business profile")

    slug = models.SlugField(
        _("short name"), unique=True, help_text=_("How commands and the API name it.")
    )
    kind = models.CharField(_("kind"), max_length=8, choices=Kind, default=Kind.REGIONAL)
    name_ko = models.CharField(_("name"), max_length=100)
    name_en = models.CharField(_("name in English"), max_length=100, blank=True)
    description_ko = models.CharField(_("description"), max_length=400, blank=True)
    description_en = models.CharField(_("description in English"), max_length=400, blank=True)
    regions = models.JSONField(
        _("regions"), default=list, blank=True, validators=[_validate_regions]
    )
    draft = models.JSONField(null=True, editable=False)
    is_offered = models.BooleanField(_("offered for new batches"), default=True)
    is_default = models.BooleanField(_("default"), default=False)
    is_builtin = models.BooleanField(_("built in"), default=False, editable=False)

    objects = ProfileQuerySet.as_manager()
    versioned_with = ("versions",)

    class Meta:
        verbose_name = _("tag profile")
        verbose_name_plural = _("tag profiles")
        ordering = ["-is_default", "-kind", "is_builtin", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["is_default"], condition=Q(is_default=True), name="one_default_profile"
            )
        ]

    def __str__(self) -> str:
        return _in_language(self.name_ko, self.name_en)

    def get_absolute_url(self) -> str:
        return reverse("profiles:profile", args=[self.slug])

    @property
    def description(self) -> str:
        return _in_language(self.description_ko, self.description_en)

    @property
    def current(self) -> "ProfileVersion | None":
        """The latest published version."""
        return next(iter(self.versions.all()), None)

    @property
    def working_rules(self) -> Rules:
        """The draft if there is one, else the latest version."""
        if self.draft is None and (current := self.current):
            return current.rules
        return Rules.from_json(self.draft or {})

    def edition(self, version: str, actor: Actor) -> tuple[str, Rules]:
        """A version by its number, the draft by `DRAFT`, or by nothing the one in force.

        It comes with the name that it has. Only staff see drafts.
        """
        current = self.current
        version = version or (str(current.number) if current else DRAFT)
        if version == DRAFT and self.draft is not None and actor.is_staff:
            return version, self.working_rules
        for each in self.versions.all():
            if str(each.number) == version:
                return version, each.rules
        raise Refused(
            "“%(profile)s” has no version “%(name)s”.", profile=str(self), name=version[:20]
        )

    def applies_to(self, library: Library) -> bool:
        return not self.regions or (library.region or library.institution.region) in self.regions

    def clean(self) -> None:
        self.regions = self.regions or []
        if self.regions and (self.kind == self.Kind.BUSINESS or self.is_default):
            text = _("A business profile, or the default one, applies in every region.")
            raise ValidationError({"regions": text})


def _in_language(korean: str, english: str) -> str:
    return (english if get_language() == "en" else korean) or korean or english


class ProfileVersion(models.Model):
    """What a profile said when it was published. Tags were made under it, so it never changes."""

    profile = models.ForeignKey(Profile, on_delete=models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField(_("version"))
    definition = models.JSONField()
    published_by = models.CharField(_("published by"), max_length=200, blank=True)
    published_at = models.DateTimeField(_("published"), auto_now_add=True)

    class Meta:
        ordering = ["profile_id", "-number"]
        constraints = [models.UniqueConstraint(fields=["profile", "number"], name="one_version")]

    def __str__(self) -> str:
        return f"{self.profile} v{self.number}"

    def save(self, **kwargs: Any) -> None:
        if not self._state.adding:
            raise Refused("A published version never changes. Publish a new one.")
        super().save(**kwargs)

    def get_absolute_url(self) -> str:
        return f"{self.profile.get_absolute_url()}?version={self.number}"

    @cached_property
    def rules(self) -> Rules:
        return Rules.from_json(self.definition)


class TagPassword(models.Model):
    """The password on a library's chips. It is kept apart from profiles, which are shared."""

    library = models.OneToOneField(Library, on_delete=models.PROTECT, related_name="+")
    digits = EncryptedTextField()

    def __str__(self) -> str:
        return str(self.library)

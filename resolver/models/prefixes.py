"""Prefixes, and the counters behind their serials."""

from dataclasses import replace
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from consortium.core.restoring import skipped_to
from consortium.models.base import normalise
from resolver.models.base import StaffQuerySet
from resolver.schemes.ddcdoi import compose_ddc_doi
from resolver.schemes.handles import fold_case, parse_prefix
from resolver.schemes.serials import (
    PLACEHOLDERS,
    SerialFacts,
    kdpc_serial,
    keris_serial,
    pattern_serial,
)
from resolver.schemes.subjects import Subject
from resolver.schemes.urns import parse_nbn_namespace


class Prefix(models.Model):
    class Scheme(models.TextChoices):
        PATTERN = "pattern", _("A pattern with a counter")
        KERIS = "keris", _("KERIS form (SICI)")
        KDPC = "kdpc", _("KDPC form")

    prefix = models.CharField(
        _("prefix"),
        max_length=60,
        unique=True,
        help_text=_("As assigned by a DOI agency or the Handle registry, such as 10.12345."),
    )
    name = models.CharField(_("name"), max_length=200, blank=True)
    scheme = models.CharField(
        _("serial scheme"), max_length=10, choices=Scheme, default=Scheme.PATTERN
    )
    pattern = models.CharField(
        _("serial pattern"), max_length=100, blank=True, default="{issued}-{counter:7}"
    )
    content_type = models.CharField(
        _("KDPC content type"),
        max_length=3,
        blank=True,
        help_text=_("Three digits, such as 107. Only for the KDPC form."),
    )
    nbn_namespace = models.CharField(
        _("URN:NBN namespace"),
        max_length=80,
        blank=True,
        help_text=_("With one, such as urn:nbn:kr:example, each new identifier also gets a URN."),
    )
    registrars = models.ManyToManyField(
        "resolver.Registrar",
        blank=True,
        related_name="prefixes",
        limit_choices_to=~models.Q(kind="dns"),
        verbose_name=_("registrars"),
        help_text=_("With none, the built-in resolver alone serves these identifiers."),
    )

    objects = StaffQuerySet.as_manager()

    class Meta:
        verbose_name = _("prefix")
        ordering = ["prefix"]

    def __str__(self) -> str:
        return self.prefix

    def get_absolute_url(self) -> str:
        return reverse("resolver:prefix", args=[self.pk])

    def clean(self) -> None:
        normalise(
            self,
            prefix=lambda text: fold_case(parse_prefix(text)),
            pattern=_usable_pattern,
            nbn_namespace=parse_nbn_namespace,
        )
        if self.scheme == self.Scheme.PATTERN and not self.pattern:
            raise ValidationError({"pattern": _("This scheme needs a pattern.")})
        three_digits = len(self.content_type) == 3 and self.content_type.isdecimal()
        if self.scheme == self.Scheme.KDPC and not three_digits:
            raise ValidationError({"content_type": _("The KDPC form needs three digits here.")})
        used = Prefix.objects.filter(pk=self.pk, identifiers__isnull=False)
        if used.exclude(prefix=self.prefix).exists():
            raise ValidationError({"prefix": _("A prefix that has identifiers cannot change.")})

    def serial(self, facts: SerialFacts, counter: int) -> str:
        if self.scheme == self.Scheme.KERIS:
            return keris_serial(facts, counter)
        if self.scheme == self.Scheme.KDPC:
            content_type, medium = facts.content_type or self.content_type, facts.medium or "col"
            return kdpc_serial(replace(facts, content_type=content_type, medium=medium), counter)
        return pattern_serial(self.pattern, facts, counter)


class Counter(models.Model):
    """The last number given out under a prefix or a URN namespace."""

    name = models.CharField(max_length=80, primary_key=True)
    value = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def lock(cls) -> None:
        """Keep every other change to identifiers waiting until this transaction ends."""
        cls.objects.select_for_update().get_or_create(name="")

    @classmethod
    def of(cls, name: str) -> Self:
        """A new one goes on from where a database that a restore replaced had got to."""
        found = cls.objects.filter(name=name).first()
        return found or cls(name=name, value=skipped_to(cls.series(name)))

    @staticmethod
    def series(name: str) -> str:
        return f"counter:{name}"


def _usable_pattern(pattern: str) -> str:
    facts = SerialFacts(**{name: "1" for name in PLACEHOLDERS if name != "counter"})
    compose_ddc_doi("10.1", [Subject("DDC", "000")], pattern_serial(pattern, facts, 1))
    return pattern

"""The knowledge base of MARC fields, the earlier versions of records, and joined titles."""

from functools import cached_property
from typing import TYPE_CHECKING, Self

from django.core.validators import RegexValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from catalog import marc
from catalog.models import Record

if TYPE_CHECKING:
    from consortium.core.access import Actor

LEADER = "LDR"
DIALECTS = [(dialect.value, dialect.label) for dialect in marc.Dialect]


class Named(models.Model):
    """Has a name in both languages, and one for the semantic XML form."""

    name_ko = models.CharField(_("name in Korean"), max_length=100)
    name_en = models.CharField(_("name in English"), max_length=100)
    element = models.CharField(_("XML element"), max_length=100, editable=False)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        return self.name_ko if get_language() == "ko" else self.name_en


class Described(Named):
    repeatable = models.BooleanField(_("repeatable"), default=False)
    description_ko = models.TextField(_("description in Korean"), blank=True, max_length=1000)
    description_en = models.TextField(_("description in English"), blank=True, max_length=1000)
    is_local = models.BooleanField(pgettext_lazy("field", "local"), default=True, editable=False)

    class Meta:
        abstract = True

    @property
    def description(self) -> str:
        return self.description_ko if get_language() == "ko" else self.description_en


class FieldDefinitionQuerySet(models.QuerySet["FieldDefinition"]):
    def visible_to(self, actor: "Actor") -> Self:
        return self.all()

    def operable_by(self, actor: "Actor") -> Self:
        actor.require_staff()
        return self.all()

    def whole(self) -> Self:
        return self.prefetch_related("subfields", "indicators__values")


class FieldDefinition(Described):
    dialect = models.CharField(_("MARC format"), max_length=8, choices=DIALECTS)
    tag = models.CharField(
        pgettext_lazy("MARC", "tag"),
        max_length=3,
        validators=[
            RegexValidator(r"\A[0-9A-Z]{3}\Z", _("Enter three digits or capitals, such as 991."))
        ],
    )
    required = models.BooleanField(_("required in every record"), default=False)
    dublin_core = models.CharField(max_length=12, blank=True, editable=False)
    # Of the standard definition that was installed, so that an upgrade can tell what changed.
    digest = models.CharField(max_length=32, blank=True, editable=False)

    objects = FieldDefinitionQuerySet.as_manager()
    versioned_with = ("subfields", "indicators")

    class Meta:
        verbose_name = _("field definition")
        ordering = ["dialect", "tag"]
        constraints = [
            models.UniqueConstraint(fields=["dialect", "tag"], name="one_definition_a_tag"),
            models.UniqueConstraint(fields=["dialect", "element"], name="one_field_an_element"),
        ]

    def __str__(self) -> str:
        return f"{self.tag} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("cataloguing:field", args=[self.pk])

    @property
    def is_control(self) -> bool:
        return self.tag == LEADER or self.tag.startswith("00")

    @cached_property
    def by_code(self) -> dict[str, "SubfieldDefinition"]:
        return {subfield.code: subfield for subfield in self.subfields.all()}

    @cached_property
    def by_position(self) -> dict[int, "IndicatorDefinition"]:
        return {part.position: part for part in self.indicators.all() if not part.of_books}

    @cached_property
    def _by_position_in_books(self) -> dict[int, "IndicatorDefinition"]:
        finer = {part.position: part for part in self.indicators.all() if part.of_books}
        return dict(sorted((self.by_position | finer).items()))

    def positions(self, leader: str) -> dict[int, "IndicatorDefinition"]:
        """`by_position`, with the codes of 008/18-34 apart if this is the leader of a book."""
        is_book = leader[6:7] in ("a", "t") and leader[7:8] in ("a", "c", "d", "m")
        return self._by_position_in_books if is_book else self.by_position


class SubfieldDefinition(Described):
    field = models.ForeignKey(FieldDefinition, on_delete=models.CASCADE, related_name="subfields")
    code = models.CharField(
        _("subfield code"),
        max_length=1,
        validators=[RegexValidator(r"\A[0-9a-z]\Z", _("Enter one small letter or digit."))],
    )

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["field", "code"], name="one_subfield_a_code")
        ]


class IndicatorDefinition(Named):
    """An indicator, at position 0 or 1. The coded positions of the leader and 008 are alike."""

    field = models.ForeignKey(FieldDefinition, on_delete=models.CASCADE, related_name="indicators")
    position = models.PositiveSmallIntegerField()
    length = models.PositiveSmallIntegerField(default=1)
    # In a book's record, such parts stand in for the one that covers their positions.
    of_books = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ["position", "of_books"]
        constraints = [
            models.UniqueConstraint(
                fields=["field", "position", "of_books"], name="one_indicator_a_position"
            )
        ]

    @property
    def span(self) -> str:
        last = f"-{self.position + self.length - 1:02}" if self.length > 1 else ""
        return f"{self.position:02}{last}"

    def cut(self, text: str) -> str:
        return text[self.position : self.position + self.length]

    @cached_property
    def by_code(self) -> dict[str, "IndicatorValue"]:
        return {value.code: value for value in self.values.all()}


class IndicatorValue(Named):
    indicator = models.ForeignKey(
        IndicatorDefinition, on_delete=models.CASCADE, related_name="values"
    )
    code = models.CharField(max_length=1)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["indicator", "code"], name="one_value_a_code")
        ]


class Revision(models.Model):
    """What a record was until someone replaced it. Only its library sees this."""

    record = models.ForeignKey(Record, on_delete=models.CASCADE, related_name="revisions")
    version = models.PositiveIntegerField()
    dialect = models.CharField(max_length=8)
    encoding = models.CharField(max_length=16)
    data = models.BinaryField()
    replaced_at = models.DateTimeField(default=timezone.now)
    replaced_by = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["-version"]
        constraints = [
            models.UniqueConstraint(fields=["record", "version"], name="one_revision_a_version")
        ]

    def __str__(self) -> str:
        return f"{self.record} ({self.version})"

    @property
    def entry(self) -> marc.Entry:
        return marc.load(self.data, self.encoding, self.dialect)


class JoinedTitle(models.Model):
    """The number of a title that was joined to another, so that links to it still lead there.

    Not a foreign key: the survivor may be joined or deleted in its turn.
    """

    number = models.BigIntegerField(primary_key=True)
    survivor = models.BigIntegerField(db_index=True)

    def __str__(self) -> str:
        return f"{self.number} → {self.survivor}"

"""Label templates: the built-in ones, the consortium's, and each library's own."""

from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from consortium.core.access import Actor
from consortium.core.forms import as_field_error
from consortium.core.problems import Refused
from consortium.models import Library, OwnedQuerySet
from tags.labels.rendering.design import Design, Grid, Kind, Symbology

_NARROWEST_BARCODE_MM = 20


def _between(low: float, high: float) -> dict[str, Any]:
    return {"validators": [MinValueValidator(low), MaxValueValidator(high)]}


class LabelTemplateQuerySet(OwnedQuerySet["LabelTemplate"]):
    def visible_to(self, actor: Actor) -> Self:
        """A library's own, those that a branch's parent made, and those for all."""
        shared = Q(library=None) | Q(library__in=actor.libraries().values("parent"))
        return super().visible_to(actor) | self.filter(shared)

    def operable_by(self, actor: Actor) -> Self:
        return super().operable_by(actor).filter(slug="")

    def for_library(self, library: Library) -> Self:
        """Those for all, its own, and those of the libraries that were merged into it."""
        ours = [library, library.institution]
        gone = Library.objects.gone().filter(pk__in=self.values("library"))
        ours += [each for each in gone if each.heir in ours]
        return self.filter(Q(library=None) | Q(library__in=ours))

    def default(self) -> "LabelTemplate":
        return self.get(slug="barcode")


class LabelTemplate(models.Model):
    library = models.ForeignKey(
        Library,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("library"),
    )
    slug = models.SlugField(blank=True, editable=False)  # only a built-in template has one
    name = models.CharField(_("name"), max_length=100)
    kind = models.CharField(
        _("kind of label"),
        max_length=10,
        default=Kind.BARCODE.value,
        choices=[
            (Kind.BARCODE.value, _("Barcode label")),
            (Kind.SPINE.value, _("Spine label")),
            (Kind.COMBINED.value, _("Combined roll label")),
        ],
    )
    symbology = models.CharField(
        _("barcode type"),
        max_length=10,
        default=Symbology.CODE128.value,
        choices=[(symbology.value, symbology.label) for symbology in Symbology],
    )
    width = models.FloatField(_("width (mm)"), default=48, **_between(12, 200))
    height = models.FloatField(_("height (mm)"), default=30, **_between(12, 150))
    margin = models.FloatField(_("margin (mm)"), default=1.5, **_between(0, 10))
    spine_width = models.FloatField(_("call number strip (mm)"), default=17, **_between(8, 60))
    band_width = models.FloatField(_("colour band (mm)"), default=16, **_between(0, 60))

    columns = models.PositiveSmallIntegerField(_("labels across"), default=4, **_between(1, 17))
    rows = models.PositiveSmallIntegerField(_("labels down"), default=8, **_between(1, 24))
    column_gap = models.FloatField(_("gap across (mm)"), default=0, **_between(0, 100))
    row_gap = models.FloatField(_("gap down (mm)"), default=0, **_between(0, 100))
    sheet_left = models.FloatField(_("left edge (mm)"), null=True, blank=True, **_between(0, 200))
    sheet_top = models.FloatField(_("top edge (mm)"), null=True, blank=True, **_between(0, 290))

    objects = LabelTemplateQuerySet.as_manager()

    class Meta:
        verbose_name = _("label template")
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["slug"], condition=~Q(slug=""), name="one_label_slug")
        ]

    def __str__(self) -> str:
        return gettext(self.name) if self.slug else self.name

    def get_absolute_url(self) -> str:
        return reverse("labels:template", args=[self.pk])

    @property
    def design(self) -> Design:
        return Design(
            Kind(self.kind),
            self.width,
            self.height,
            Symbology(self.symbology),
            self.margin,
            self.spine_width,
            self.band_width,
        )

    @property
    def grid(self) -> Grid:
        return Grid(
            self.columns, self.rows, self.column_gap, self.row_gap, self.sheet_left, self.sheet_top
        )

    def require_for(self, library: Library) -> None:
        if self.library and {self.library, self.library.heir}.isdisjoint((library, library.parent)):
            raise Refused("This label template belongs to another library.")

    def clean(self) -> None:
        try:
            self.clean_fields(exclude=["name", "library"])
        except ValidationError:
            return  # each such field reports its own fault
        design = self.design
        if design.kind is not Kind.SPINE and design.barcode_width < _NARROWEST_BARCODE_MM:
            raise ValidationError(
                _("The barcode needs a width of at least %(least)s mm."),
                params={"least": _NARROWEST_BARCODE_MM},
            )
        if 4 * self.margin > min(design.barcode_width, design.height):
            raise ValidationError(_("The margins take more than half of the label."))
        with as_field_error():
            self.grid.corners(design)

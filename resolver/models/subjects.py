"""The subject tree, which is derived from published names, and what libraries add to it."""

from typing import Self

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from catalog.models import Record
from consortium.core.access import Actor
from consortium.models import Library, OwnedQuerySet
from resolver.models.identifiers import Identifier
from resolver.schemes.subjects import MAX_CODE_LENGTH, SCHEMES


def scheme_choices() -> list[tuple[str, object]]:
    return [(scheme, _(name)) for scheme, name in SCHEMES.items()]


def _declarable() -> list[tuple[str, object]]:
    return [*scheme_choices(), ("UDC", _("Universal Decimal Classification"))]


class Listing(models.Model):
    """A published identifier under one of its subjects."""

    identifier = models.ForeignKey(Identifier, on_delete=models.CASCADE, related_name="listings")
    scheme = models.CharField(max_length=3)
    code = models.CharField(max_length=MAX_CODE_LENGTH)

    class Meta:
        indexes = [models.Index(fields=["scheme", "code", "identifier"])]

    def __str__(self) -> str:
        return f"{self.scheme} {self.code}"


class ClassCount(models.Model):
    """How many published identifiers a class holds, with its narrower classes."""

    scheme = models.CharField(max_length=3)
    number = models.CharField(max_length=128)
    parent = models.CharField(max_length=128, blank=True)
    count = models.PositiveIntegerField()

    class Meta:
        indexes = [models.Index(fields=["scheme", "parent"])]
        constraints = [models.UniqueConstraint(fields=["scheme", "number"], name="one_class_count")]

    def __str__(self) -> str:
        return f"{self.scheme} {self.number}"


class CaptionQuerySet(OwnedQuerySet["Caption"]):
    def visible_to(self, actor: Actor) -> Self:
        """A licence for captions is one library's, so they are shown to its own people alone."""
        return super().visible_to(actor) | self.filter(library=None)


class Caption(models.Model):
    library = models.ForeignKey(Library, on_delete=models.CASCADE, null=True, related_name="+")
    scheme = models.CharField(max_length=3, choices=scheme_choices)
    number = models.CharField(max_length=128)
    text = models.CharField(max_length=500)

    objects = CaptionQuerySet.as_manager()

    class Meta:
        ordering = ["scheme", "number", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["scheme", "number", "library"], name="one_caption"),
            models.UniqueConstraint(
                fields=["scheme", "number"], condition=Q(library=None), name="one_shared_caption"
            ),
        ]

    def __str__(self) -> str:
        return self.text


class DeclaredScheme(models.Model):
    """The scheme of a library's own call numbers, which 090 $a does not name."""

    library = models.OneToOneField(
        Library, on_delete=models.CASCADE, related_name="+", verbose_name=_("library")
    )
    scheme = models.CharField(_("classification scheme"), max_length=3, choices=_declarable)

    objects = OwnedQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.library}: {self.scheme}"


class InheritedClass(models.Model):
    """A call number's class that came in a merger, and so follows its former library's scheme."""

    record = models.OneToOneField(Record, on_delete=models.CASCADE, related_name="inherited_class")
    library = models.ForeignKey(Library, on_delete=models.PROTECT, related_name="+")
    number = models.TextField()

    def __str__(self) -> str:
        return self.number

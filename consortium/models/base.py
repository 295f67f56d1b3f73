"""What other apps' models build on."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from consortium.core.problems import Refused
from consortium.core.wording import say

if TYPE_CHECKING:
    from consortium.core.access import Actor

M = TypeVar("M", bound=models.Model, covariant=True)


class Role(models.TextChoices):
    """What someone does in one library. A manager holds the other roles too."""

    MANAGER = "manager", _("Manager")
    CATALOGUER = "cataloguer", _("Cataloguer")
    ILL_DESK = "ill_desk", _("ILL desk")


class OwnedQuerySet(models.QuerySet[M]):
    """Rows that belong to one library. Pages, API and files all find them through these methods.

    No right means an empty set, so another member's row answers 404, as if it did not exist.
    """

    library_path: ClassVar[str] = "library"
    viewing_role: ClassVar[Role | None] = None
    operating_role: ClassVar[Role | None] = Role.CATALOGUER
    # Millions of rows, of which a member sees its own alone: see `core.paging.sorted_for`.
    is_large: ClassVar[bool] = False

    def visible_to(self, actor: "Actor") -> Self:
        return self._owned_by(actor, self.viewing_role)

    def operable_by(self, actor: "Actor") -> Self:
        return self._owned_by(actor, self.operating_role)

    def owner_ids(self, actor: "Actor", role: Role | None = None) -> list[int]:
        """The libraries under which this table keeps a member's rows."""
        return actor.library_ids(role)

    def _owned_by(self, actor: "Actor", role: Role | None) -> Self:
        if actor.is_staff:
            return self.all()
        return self.filter(**{f"{self.library_path}__in": self.owner_ids(actor, role)})


class StampedQuerySet(models.QuerySet[M]):
    """For a `Stamped` model. `bulk_update` passes through here too."""

    def update(self, **kwargs: Any) -> int:
        return super().update(**{"updated_at": timezone.now(), **kwargs})


class Stamped(models.Model):
    """A row that knows when it was last written. Its manager is a `StampedQuerySet`."""

    # Never empty. It is nullable so that SQLite can add it without remaking a large table.
    updated_at = models.DateTimeField(auto_now=True, null=True)

    class Meta:
        abstract = True

    def save(self, **kwargs: Any) -> None:
        if fields := kwargs.get("update_fields"):
            kwargs["update_fields"] = {*fields, "updated_at"}
        super().save(**kwargs)


class Singleton(models.Model):
    """An app's consortium-wide settings: one row, which holds the defaults until it is saved."""

    # Who changes them, which `core.settings.save_settings` enforces.
    admin_only: ClassVar[bool] = True  # or else consortium staff too
    admin_fields: ClassVar[tuple[str, ...]] = ()  # what staff may not change even then

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def save(self, **kwargs: Any) -> None:
        self.pk = 1
        super().save(**kwargs)

    @classmethod
    def load(cls) -> Self:
        return cls._default_manager.filter(pk=1).first() or cls(pk=1)


def normalise(obj: models.Model, **parsers: Callable[[Any], object]) -> None:
    """In `clean`: pass each filled field through its parser, and report refusals by field."""
    errors = {}
    for field, parse in parsers.items():
        try:
            if value := getattr(obj, field):
                setattr(obj, field, parse(value))
        except Refused as refusal:
            errors[field] = say(refusal)
    if errors:
        raise ValidationError(errors)

"""The record of change that programs follow. The audit log is the one that people read."""

from typing import TYPE_CHECKING, Self

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from consortium.models.base import OwnedQuerySet, Role
from consortium.models.libraries import Library

if TYPE_CHECKING:
    from consortium.core.access import Actor


class EventCode(models.TextChoices):
    """Programs rely on these. Add to them, but never rename one or change what it means."""

    LIBRARY_CREATED = "library.created", _("A library was registered")
    LIBRARY_CHANGED = "library.changed", _("A library was changed")
    LIBRARY_MERGED = "library.merged", _("A library was merged into another")
    LIBRARY_CLOSED = "library.closed", _("A library was closed")
    RECORD_CREATED = "record.created", _("Records were added")
    RECORD_CHANGED = "record.changed", _("Records were changed")
    RECORD_DELETED = "record.deleted", _("Records were deleted")
    COPY_CREATED = "copy.created", _("Copies were added")
    COPY_CHANGED = "copy.changed", _("Copies were changed")
    COPY_DELETED = "copy.deleted", _("Copies were deleted")
    LABEL_CREATED = "label.created", _("Labels were encoded")
    LABEL_CHANGED = "label.changed", _("Labels were changed")
    LABEL_DELETED = "label.deleted", _("Labels were deleted")
    LOAN_CREATED = "loan.created", _("A loan was requested")
    LOAN_CHANGED = "loan.changed", _("A loan was changed")
    IDENTIFIER_CREATED = "identifier.created", _("Identifiers were issued")
    IDENTIFIER_CHANGED = "identifier.changed", _("Identifiers were changed")
    IDENTIFIER_WITHDRAWN = "identifier.withdrawn", _("An identifier was withdrawn")
    INSTALLATION_RESTORED = "installation.restored", _("The installation was restored")


class ChangeEventQuerySet(OwnedQuerySet["ChangeEvent"]):
    def _owned_by(self, actor: "Actor", role: Role | None) -> Self:
        if actor.is_staff:
            return self.all()
        of_loans = Q(code__startswith="loan.")
        return self.filter(
            (Q(library__in=actor.library_ids(role)) & ~of_loans)
            | (Q(library__in=actor.library_ids(Role.ILL_DESK)) & of_loans)
            | Q(library=None, code=EventCode.INSTALLATION_RESTORED)
        )


class ChangeEvent(models.Model):
    """What one transaction did to some of one library's things. It names them, and no more."""

    # In the order of commits, so it may be empty at first: see `consortium.core.events`.
    position = models.PositiveBigIntegerField(null=True, unique=True)
    at = models.DateTimeField(_("when"), default=timezone.now)
    code = models.CharField(_("event"), max_length=40)
    library = models.ForeignKey(
        Library, on_delete=models.CASCADE, null=True, related_name="+", db_index=False
    )
    ids = models.JSONField(default=list)
    details = models.JSONField(default=dict)

    objects = ChangeEventQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["library", "position"], name="events_of_library")]

    def __str__(self) -> str:
        return self.code


class EventLog(models.Model):
    """The one row that knows how far the events reach, and whose lock orders them."""

    last_position = models.PositiveBigIntegerField(default=0)
    forgotten_through = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.forgotten_through}–{self.last_position}"

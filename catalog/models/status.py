"""The one rule by which a copy's status follows from its facts, as SQL."""

from typing import Any

from django.db import models
from django.db.models import Case, Expression, Func, Value, When
from django.db.models.lookups import In, IsNull
from django.db.models.query_utils import DeferredAttribute
from django.utils.translation import pgettext_lazy


class Status(models.TextChoices):
    AVAILABLE = "available", pgettext_lazy("copy", "Available")
    ON_LOAN = "on_loan", pgettext_lazy("copy", "On loan")
    NOT_LENDABLE = "not_lendable", pgettext_lazy("copy", "Not lendable")
    LOST = "lost", pgettext_lazy("copy", "Lost")
    WITHDRAWN = "withdrawn", pgettext_lazy("copy", "Withdrawn")


#: The columns that the status follows from.
FACTS = ("member_status", "lost_on_loan_at", "away_since")


def derived_status(**new: Any) -> Expression:
    """The status of a row, with these expressions in place of the facts that it holds.

    An UPDATE that sets a fact sets this too, so no other writer can come between the two.
    """
    word, lost, away = (new.get(name, models.F(name)) for name in FACTS)
    return Case(
        When(In(word, [Status.WITHDRAWN.value, Status.LOST.value]), then=word),
        When(IsNull(lost, False), then=Value(Status.LOST.value)),
        When(IsNull(away, False), then=Value(Status.ON_LOAN.value)),
        default=word,
        output_field=models.CharField(),
    )


class _Differs(Func):
    """Unlike `<>`, this takes NULL for a value."""

    arity = 2
    template = "(%(expressions)s)"
    arg_joiner = " IS DISTINCT FROM "
    output_field = models.BooleanField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, arg_joiner=" IS NOT ", **context)


class _NotesAssignment(DeferredAttribute):
    def __set__(self, instance: Any, value: str) -> None:
        vars(instance).update(status=value, _status_is_assigned=True)


class _StatusField(models.CharField):
    """Lets `save()` tell a status that was assigned from one that was only read."""

    descriptor_class = _NotesAssignment

    def deconstruct(self) -> Any:
        name, _path, args, kwargs = super().deconstruct()
        return name, "django.db.models.CharField", args, kwargs

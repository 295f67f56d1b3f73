"""What the dashboard keeps: figures that are slow to work out, and who wants them by e-mail."""

from typing import Self

from django.db import models
from django.db.models import Q

from consortium.core.access import Actor
from consortium.models import Library, User


class Snapshot(models.Model):
    """The statistics of a period that holds too many loans to go through at every view."""

    scope = models.CharField(max_length=64, help_text="A digest of the libraries and the period.")
    library_ids = models.JSONField(null=True)
    days = models.PositiveSmallIntegerField()
    figures = models.JSONField()
    made_at = models.DateTimeField()
    viewed_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["scope"], name="one_snapshot_a_scope")]

    def __str__(self) -> str:
        return self.scope


class SubscriptionQuerySet(models.QuerySet["Subscription"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.filter(user=actor.user) if actor.user else self.none()

    def operable_by(self, actor: Actor) -> Self:
        return self.visible_to(actor)


class Subscription(models.Model):
    """A daily e-mail of what needs action in a library, or with none, in all that the user sees."""

    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="+")
    library = models.ForeignKey(Library, on_delete=models.CASCADE, null=True, related_name="+")
    language = models.CharField(max_length=8)
    last_sent_on = models.DateField(null=True)

    objects = SubscriptionQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["user", "library"], name="one_loan_mail_a_library"),
            models.UniqueConstraint(
                fields=["user"], condition=Q(library=None), name="one_loan_mail_for_all"
            ),
        ]

    def __str__(self) -> str:
        return str(self.user)

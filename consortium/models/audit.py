from django.db import models
from django.utils.translation import gettext_lazy as _

from consortium.core.wording import say
from consortium.models.base import OwnedQuerySet, Role
from consortium.models.libraries import Library


class AuditEventQuerySet(OwnedQuerySet["AuditEvent"]):
    viewing_role = operating_role = Role.MANAGER
    is_large = True


class AuditEvent(models.Model):
    """One change. Names are kept as text, so the event outlives what it speaks of."""

    at = models.DateTimeField(_("when"), auto_now_add=True)
    actor_name = models.CharField(_("who"), max_length=200)
    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, null=True, related_name="+", verbose_name=_("library")
    )
    action = models.JSONField(_("action"))
    object_type = models.CharField(max_length=100)
    object_id = models.CharField(max_length=64)
    object_label = models.CharField(_("object"), max_length=300)
    # By language, where that is worded otherwise: "Batch 5", or a library's English name.
    other_labels = models.JSONField(default=dict)
    changes = models.JSONField(_("changes"), default=dict)

    objects = AuditEventQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["object_type", "object_id"])]

    def __str__(self) -> str:
        return f"{self.object_label}: {say(self.action)}"

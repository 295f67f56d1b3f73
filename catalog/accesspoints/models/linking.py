"""How libraries' records are tied to the centre, and the ties that wait for review."""

from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from catalog.accesspoints.rules import Rule
from catalog.accesspoints.rules.entities import MAX_FORM_LENGTH, Entity
from catalog.models import Record
from consortium.models import Library, OwnedQuerySet, Role


class LinkingPolicyQuerySet(OwnedQuerySet["LinkingPolicy"]):
    operating_role = Role.MANAGER


class LinkingPolicy(models.Model):
    """A library without one links by heading, under any form."""

    class Method(models.TextChoices):
        HEADING = "heading", _("By local heading")
        NUMBER = "number", _("By the centre's record number")

    library = models.OneToOneField(
        Library, on_delete=models.CASCADE, related_name="+", verbose_name=_("library")
    )
    method = models.CharField(
        _("way of linking"), max_length=10, choices=Method, default=Method.HEADING
    )
    rules = models.JSONField(_("heading rules"), default=list, blank=True)

    objects = LinkingPolicyQuerySet.as_manager()

    class Meta:
        verbose_name = _("way of linking")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.get_method_display()

    @property
    def heading_rules(self) -> tuple[Rule, ...]:
        return tuple(Rule(**rule) for rule in self.rules)


class LinkQuerySet(OwnedQuerySet["Link"]):
    library_path = "record__library"


class Link(models.Model):
    """A name in a catalog record, tied to a number at this centre or at the remote one."""

    record = models.ForeignKey(Record, on_delete=models.CASCADE, related_name="+")
    name = models.CharField(max_length=MAX_FORM_LENGTH)
    key = models.CharField(max_length=MAX_FORM_LENGTH)
    number = models.PositiveBigIntegerField(db_index=True)
    is_remote = models.BooleanField(default=False)

    objects = LinkQuerySet.as_manager()

    class Meta:
        verbose_name = _("link to the centre")
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["record", "key", "is_remote"], name="one_link_a_name")
        ]

    def __str__(self) -> str:
        return self.name


class ProposalQuerySet(OwnedQuerySet["Proposal"]):
    viewing_role = Role.CATALOGUER

    def pending(self) -> Self:
        return self.filter(state=Proposal.State.PENDING)


class Proposal(models.Model):
    """A library decides on its own links. Changes to the centre have no library: staff decide."""

    class Action(models.TextChoices):
        CREATE = "create", _("Make a new record")
        ADD_FORMS = "add_forms", _("Add forms to a record")
        LINK = "link", _("Link works to a record")
        MERGE = "merge", _("Merge two records")

    class State(models.TextChoices):
        PENDING = "pending", _("Waiting for review")
        ACCEPTED = "accepted", pgettext_lazy("proposal", "Accepted")
        REJECTED = "rejected", pgettext_lazy("proposal", "Rejected")

    action = models.CharField(_("proposal"), max_length=10, choices=Action)
    library = models.ForeignKey(
        Library, on_delete=models.CASCADE, null=True, related_name="+", verbose_name=_("library")
    )
    # The same whenever the same thing is proposed.
    key = models.CharField(max_length=64, db_index=True)
    name = models.CharField(_("name"), max_length=MAX_FORM_LENGTH)
    # The entity as the evidence has it; for a merge, the record to absorb.
    content = models.JSONField()
    number = models.PositiveBigIntegerField(null=True, db_index=True)
    is_remote = models.BooleanField(default=False)
    evidence = models.JSONField(_("evidence"), default=list)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.PENDING)
    decided_by = models.CharField(max_length=200, blank=True)
    seen_at = models.DateTimeField(auto_now=True)

    objects = ProposalQuerySet.as_manager()

    class Meta:
        verbose_name = _("proposal")
        ordering = ["pk"]
        indexes = [models.Index(fields=["state", "library"])]
        constraints = [
            models.UniqueConstraint(
                fields=["key"], condition=Q(state="pending"), name="one_pending_proposal"
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_action_display()}: {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("accesspoints:proposal", args=[self.pk])

    @property
    def entity(self) -> Entity:
        return Entity.from_json(self.content)


class Support(models.Model):
    """A catalog record that gave rise to a proposal, and the name in it that did."""

    proposal = models.ForeignKey(Proposal, on_delete=models.CASCADE, related_name="supports")
    record = models.ForeignKey(Record, on_delete=models.CASCADE, related_name="+")
    name = models.CharField(max_length=MAX_FORM_LENGTH)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["proposal", "record"], name="one_support")]

    def __str__(self) -> str:
        return self.name

"""Libraries outside the consortium, and the ISO 18626 messages exchanged with them."""

from typing import Self

from django.core.validators import URLValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from consortium.core.access import Actor
from consortium.core.secrets import EncryptedTextField
from consortium.models import Role
from ill.choices import MESSAGES
from ill.iso18626 import Agency, Kind


class PartnerQuerySet(models.QuerySet["Partner"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.all() if actor.is_staff else self.none()

    def operable_by(self, actor: Actor) -> Self:
        return self.visible_to(actor)

    def with_code(self, code: str) -> Self:
        return self.filter(code__iexact=code)


class Partner(models.Model):
    class Proof(models.TextChoices):
        MESSAGE = "message", _("In the message's header")
        BASIC = "basic", _("HTTP Basic authentication")
        BEARER = "bearer", _("HTTP bearer token")

    name = models.CharField(_("name"), max_length=200)
    code = models.CharField(
        _("agency identifier"),
        max_length=200,
        help_text=_("As it stands in the partner's messages; usually an ISIL."),
    )
    code_type = models.CharField(_("kind of identifier"), max_length=40, default="ISIL")
    url = models.URLField(
        _("ISO 18626 address"), max_length=500, validators=[URLValidator(["http", "https"])]
    )
    address = models.CharField(_("postal address"), max_length=300, blank=True)
    secret_digest = models.CharField(max_length=64, db_index=True, editable=False)
    our_account = models.CharField(_("our account at the partner"), max_length=200, blank=True)
    our_secret = EncryptedTextField(_("our security code at the partner"), blank=True)
    proof = models.CharField(
        _("how we present it"), max_length=10, choices=Proof, default=Proof.MESSAGE
    )
    is_active = models.BooleanField(_("exchanges messages"), default=True)

    objects = PartnerQuerySet.as_manager()

    class Meta:
        verbose_name = _("partner")
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(
                Upper("code"),
                name="one_partner_code",
                violation_error_message=_("Another partner has this identifier."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("ill:partner", args=[self.pk])

    @property
    def agency(self) -> Agency:
        return Agency(self.code, self.code_type)


class ExchangeQuerySet(models.QuerySet["Exchange"]):
    def visible_to(self, actor: Actor) -> Self:
        if actor.is_staff:
            return self.all()
        desks = actor.library_ids(Role.ILL_DESK)
        return self.filter(Q(loan__lender__in=desks) | Q(loan__borrower__in=desks))

    def operable_by(self, actor: Actor) -> Self:
        return self.visible_to(actor)

    def troubled(self) -> Self:
        """Messages of open loans that the partner refused, or that have failed several times."""
        failing = Q(state=Exchange.State.WAITING, attempts__gte=3)
        return self.filter(
            failing
            | Q(state=Exchange.State.FAILED)
            | Q(state=Exchange.State.REFUSED, loan__closed_at=None)
        )


class Exchange(models.Model):
    """One message, in or out. The outbox is the rows that are waiting."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting to be sent")
        CONFIRMED = "confirmed", _("Confirmed by the partner")
        REFUSED = "refused", _("Refused by the partner")
        FAILED = "failed", _("Could not be delivered")
        TAKEN = "taken", _("Received from the partner")

    partner = models.ForeignKey(Partner, on_delete=models.PROTECT, verbose_name=_("partner"))
    loan = models.ForeignKey(
        "ill.Loan", on_delete=models.CASCADE, related_name="exchanges", verbose_name=_("loan")
    )
    event = models.ForeignKey("ill.Event", on_delete=models.CASCADE, null=True, related_name="+")
    state = models.CharField(_("state"), max_length=10, choices=State)
    kind = models.CharField(max_length=25, choices=[(kind.value, kind.value) for kind in Kind])
    subject = models.CharField(_("ISO 18626 message"), max_length=60)
    body = models.TextField(help_text="Schema 1.2, without credentials or the reader's details.")
    digest = models.CharField(max_length=64, blank=True)
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    next_attempt_at = models.DateTimeField(_("next attempt"), null=True)
    problem = models.JSONField(_("problem"), null=True)

    objects = ExchangeQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["state", "next_attempt_at"], name="outbox")]
        constraints = [
            models.UniqueConstraint(
                fields=["partner", "digest"], condition=Q(state="taken"), name="taken_once"
            )
        ]

    def __str__(self) -> str:
        return self.subject

    @property
    def in_words(self) -> str:
        """The subject for a desk. A lender's reason for writing comes before its status."""
        known = (MESSAGES[code] for code in self.subject.split(": ") if code in MESSAGES)
        return str(next(known, self.subject))

    @property
    def can_be_resent(self) -> bool:
        troubled = self.state in (self.State.FAILED, self.State.REFUSED)
        return bool(self.body) and (
            troubled or (self.state == self.State.WAITING and self.attempts > 0)
        )

"""Outside registrars, and the outbox of what each has been told or has yet to be."""

import ssl
from typing import Self
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, URLValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from consortium.core.problems import Refused
from consortium.core.secrets import EncryptedTextField
from consortium.models.base import normalise
from resolver.models.base import StaffQuerySet
from resolver.models.ddds import Publisher
from resolver.models.identifiers import Identifier
from resolver.schemes.naptr import parse_domain, parse_host_and_port


class Registrar(models.Model):
    class Kind(models.TextChoices):
        HANDLE = "handle", _("Handle.Net server")
        DATACITE = "datacite", "DataCite"
        NBN = "nbn", _("URN:NBN registrar (DNB API)")
        DNS = "dns", _("Name server (dynamic update)")

    name = models.CharField(_("name"), max_length=100, unique=True)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    address = models.CharField(
        pgettext_lazy("of a server", "address"),
        max_length=300,
        help_text=_("The base URL of the API. For a name server, host:port."),
    )
    username = models.CharField(
        _("user or key name"),
        max_length=200,
        help_text=_("For a Handle server, index:handle. For a name server, the TSIG key's name."),
    )
    password = EncryptedTextField(
        _("password or key"),
        max_length=1000,
        help_text=_(
            "Stored encrypted, and never shown again. A TSIG key is HMAC-SHA256, in Base64."
        ),
    )
    zone = models.CharField(
        _("DNS zone"), max_length=100, blank=True, help_text=_("Only for a name server.")
    )
    certificate = models.TextField(
        _("server certificate"),
        max_length=20_000,
        blank=True,
        help_text=_("In PEM, for a server that signs its own. It is then the only one trusted."),
    )
    requests_per_minute = models.PositiveIntegerField(
        _("requests a minute"),
        default=90,
        validators=[MinValueValidator(1), MaxValueValidator(100_000)],
    )
    enabled = models.BooleanField(
        _("send now"), default=True, help_text=_("Otherwise registrations wait in the outbox.")
    )

    # Nothing is sent before this time. The rate limit and the back-off both move it on.
    ready_at = models.DateTimeField(default=timezone.now, editable=False)
    # One worker at a time talks to a registrar, which keeps each record's changes in order.
    leased_until = models.DateTimeField(default=timezone.now, editable=False)
    failures = models.PositiveIntegerField(default=0, editable=False)
    error = models.JSONField(null=True, editable=False)

    objects = StaffQuerySet.as_manager()
    unversioned = ("ready_at", "leased_until", "failures", "error")

    class Meta:
        verbose_name = _("registrar")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("resolver:registrar", args=[self.pk])

    def clean(self) -> None:
        if self.kind != self.Kind.DNS:
            normalise(self, address=_api_address, certificate=_certificate)
            return
        normalise(self, address=_host, zone=parse_domain, username=parse_domain)
        if not self.zone:
            raise ValidationError({"zone": _("Name the zone that is to be updated.")})


class RegistrationQuerySet(StaffQuerySet["Registration"]):
    def due(self) -> Self:
        return self.filter(state=Registration.State.PENDING, due_at__lte=timezone.now())

    def counts(self) -> dict[str, int]:
        """How many are in each state."""
        found = self.order_by().values_list("state").annotate(models.Count("pk"))
        return dict.fromkeys(Registration.State.values, 0) | dict(found)

    def troubled(self) -> Self:
        state = Registration.State
        return self.filter(state__in=[state.FAILED, state.CONFLICT, state.DRIFTED])


class Registration(models.Model):
    """One thing at one registrar: an identifier, a publisher, or else the agency's own rules.

    It holds no copy of what to send. The thing is read when its turn comes, so that the latest
    state always wins.
    """

    class State(models.TextChoices):
        PENDING = "pending", pgettext_lazy("registration", "Waiting to be sent")
        REGISTERED = "registered", pgettext_lazy("registration", "Registered")
        FAILED = "failed", pgettext_lazy("registration", "Refused")
        CONFLICT = "conflict", pgettext_lazy("registration", "Held by someone else")
        DRIFTED = "drifted", pgettext_lazy("registration", "Differs at the registrar")

    registrar = models.ForeignKey(
        Registrar,
        on_delete=models.CASCADE,
        related_name="registrations",
        verbose_name=_("registrar"),
    )
    identifier = models.ForeignKey(
        Identifier, on_delete=models.PROTECT, null=True, related_name="registrations"
    )
    publisher = models.ForeignKey(
        Publisher, on_delete=models.PROTECT, null=True, related_name="registrations"
    )
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.PENDING)
    # An outcome counts only if the thing has not been queued again meanwhile.
    queued_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)
    attempts = models.PositiveIntegerField(_("attempts"), default=0)
    problems = models.JSONField(_("what is wrong"), default=list)
    confirmed_at = models.DateTimeField(_("last confirmed"), null=True)
    registered_doi = models.CharField(max_length=255, blank=True)
    # Every DNS record that may have been written, and so may be replaced.
    written = models.JSONField(default=dict)

    objects = RegistrationQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["state", "registrar", "due_at"])]
        constraints = [
            models.UniqueConstraint(fields=["registrar", "identifier"], name="one_registration"),
            models.UniqueConstraint(fields=["registrar", "publisher"], name="one_delegation"),
            models.UniqueConstraint(
                fields=["registrar"],
                condition=Q(identifier=None, publisher=None),
                name="one_agency_registration",
            ),
        ]

    def __str__(self) -> str:
        return str(self.identifier or self.publisher or _("The agency's own rules"))


def _api_address(text: str) -> str:
    try:
        URLValidator(["http", "https"])(text)
    except ValidationError:
        raise Refused("Give the API's address, starting with https://.") from None
    parts = urlsplit(text)
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise Refused("The address must hold no user name, password or query.")
    return text


def _host(text: str) -> str:
    parse_host_and_port(text, 53)
    return text


def _certificate(text: str) -> str:
    try:
        ssl.create_default_context(cadata=text)
    except (ssl.SSLError, ValueError, TypeError):
        raise Refused("This is not a certificate in PEM form.") from None
    return text

from typing import Self
from urllib.parse import urlsplit

from django.core.validators import URLValidator
from django.db import models
from django.db.models import Case, Exists, OuterRef, Q, Value, When
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from consortium.core.network import one_a_line
from consortium.core.problems import Refused
from consortium.core.secrets import EncryptedTextField
from consortium.models import EventCode, EventLog, Library, OwnedQuerySet, Role, Singleton
from consortium.models.base import normalise

_FAILURES_TO_TELL = 5


class WebhookSettings(Singleton):
    allowed_networks = models.TextField(
        _("allowed networks"),
        blank=True,
        help_text=_("One address or network a line, such as 10.20.0.0/16."),
    )

    class Meta:
        verbose_name = _("webhook networks")

    def clean(self) -> None:
        normalise(self, allowed_networks=one_a_line)


class Status(models.TextChoices):
    ACTIVE = "active", pgettext_lazy("webhook", "Active")
    FAILING = "failing", pgettext_lazy("webhook", "Failing, still trying")
    GIVEN_UP = "given_up", pgettext_lazy("webhook", "Stopped: it kept failing")
    BEHIND = "behind", pgettext_lazy("webhook", "Stopped: its next events are no longer kept")
    PAUSED = "paused", pgettext_lazy("webhook", "Paused")
    NOT_MEMBER = "not_member", pgettext_lazy("webhook", "Stopped: the library is not a member")


class WebhookQuerySet(OwnedQuerySet["Webhook"]):
    viewing_role = operating_role = Role.MANAGER

    def with_status(self) -> Self:
        """Derived on reading, so that no change of a membership or the retention can be missed."""
        is_member = Exists(Library.objects.members().filter(pk=OuterRef("library")))
        is_behind = Exists(EventLog.objects.filter(forgotten_through__gt=OuterRef("cursor")))
        status = Case(
            When(Q(library__isnull=False) & ~is_member, then=Value(Status.NOT_MEMBER)),
            When(is_paused=True, then=Value(Status.PAUSED)),
            When(is_behind, then=Value(Status.BEHIND)),
            When(has_given_up=True, then=Value(Status.GIVEN_UP)),
            When(failures__gte=_FAILURES_TO_TELL, then=Value(Status.FAILING)),
            default=Value(Status.ACTIVE),
            output_field=models.CharField(),
        )
        return self.annotate(status=status, is_behind=is_behind)

    def having(self, *statuses: Status) -> Self:
        return self.with_status().filter(Q(status__in=statuses))

    def running(self) -> Self:
        return self.having(Status.ACTIVE, Status.FAILING)

    def free(self) -> Self:
        return self.filter(leased_until__lte=timezone.now())

    def due(self) -> Self:
        is_time = Q(next_attempt_at=None) | Q(next_attempt_at__lte=timezone.now())
        return self.running().free().filter(is_time)


class Webhook(models.Model):
    """An address that is sent one library's events, or without a library, everybody's."""

    library = models.ForeignKey(
        Library,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("library"),
    )
    name = models.CharField(_("name"), max_length=100)
    url = models.CharField("URL", max_length=500, validators=[URLValidator(["http", "https"])])
    codes = models.JSONField(_("events"), default=list)
    # For each code that was chosen later on, the cursor from which it counts.
    codes_since = models.JSONField(default=dict, editable=False)
    is_paused = models.BooleanField(default=False, editable=False)
    secret = EncryptedTextField(editable=False)
    # Apart by spaces. They go on signing while the receiver is being given the new one.
    old_secrets = EncryptedTextField(blank=True, editable=False)
    old_secrets_until = models.DateTimeField(null=True, editable=False)

    # Every event up to here was delivered, or was not for this webhook.
    cursor = models.PositiveBigIntegerField(default=0, editable=False)
    caught_up_at = models.DateTimeField(default=timezone.now, editable=False)
    # Set while an event is known to be waiting.
    next_attempt_at = models.DateTimeField(_("next attempt"), null=True, editable=False)
    leased_until = models.DateTimeField(default=timezone.now, editable=False)
    failures = models.PositiveIntegerField(default=0, editable=False)
    has_given_up = models.BooleanField(default=False, editable=False)
    problem = models.JSONField(null=True, editable=False)

    objects = WebhookQuerySet.as_manager()

    unversioned = (
        "codes_since",
        "cursor",
        "caught_up_at",
        "next_attempt_at",
        "leased_until",
        "failures",
        "has_given_up",
        "problem",
    )
    # From `with_status`:
    status: str
    is_behind: bool

    class Meta:
        verbose_name = _("webhook")
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("webhooks:webhook", args=[self.pk])

    def clean(self) -> None:
        normalise(self, url=_without_login, codes=_known_codes)

    @property
    def status_label(self) -> str:
        return str(Status(self.status).label)

    @property
    def signing_secrets(self) -> list[str]:
        overlaps = self.old_secrets_until and self.old_secrets_until > timezone.now()
        return [self.secret, *(self.old_secrets.split() if overlaps else ())]


class DeliveryQuerySet(OwnedQuerySet["Delivery"]):
    library_path = "webhook__library"
    viewing_role = operating_role = Role.MANAGER


class Delivery(models.Model):
    """One attempt. Of the answer only the status is kept: the rest is not ours to show."""

    webhook = models.ForeignKey(Webhook, on_delete=models.CASCADE, related_name="deliveries")
    at = models.DateTimeField(_("when"), default=timezone.now, db_index=True)
    message_id = models.CharField("webhook-id", max_length=50)
    code = models.CharField(_("event"), max_length=40)
    http_status = models.PositiveSmallIntegerField(_("HTTP status"), null=True)
    milliseconds = models.PositiveIntegerField(_("milliseconds"), default=0)
    problem = models.JSONField(null=True)

    objects = DeliveryQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.message_id

    @property
    def succeeded(self) -> bool:
        return self.problem is None


def _without_login(url: str) -> str:
    try:
        has_login = "@" in urlsplit(url).netloc
    except ValueError:
        return url  # which the field's validator refuses
    if has_login:
        raise Refused("Leave the user name and password out. The signature proves who is sending.")
    return url


def _known_codes(codes: object) -> list[str]:
    given = codes if isinstance(codes, list) else [codes]
    for code in given:
        if code not in EventCode.values:
            raise Refused("“%(code)s” is not an event's code.", code=str(code)[:50])
    return [code for code in EventCode.values if code in given]

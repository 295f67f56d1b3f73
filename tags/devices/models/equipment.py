"""Devices, and the two ways to them."""

from datetime import timedelta
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from consortium.core.network import one_a_line
from consortium.core.wording import say
from consortium.models import Library, OwnedQuerySet, Role, Singleton
from consortium.models.base import normalise
from tags.devices.wording import CONDITIONS, REMEDIES
from tags.drivers import Band
from tags.drivers.interface import Driver, Kind
from tags.drivers.registry import drivers, get_driver
from tags.labels.rendering.design import PRINTER_DPIS


def lease_time() -> timedelta:
    """How long a worker or an agent may be silent before it is taken for dead."""
    return timedelta(seconds=settings.JOB_LEASE_SECONDS)


class DirectAccess(Singleton):
    networks = models.TextField(
        _("allowed networks"),
        blank=True,
        help_text=_("One address or network a line, such as 10.20.0.0/16."),
    )

    class Meta:
        verbose_name = _("device networks")

    def clean(self) -> None:
        normalise(self, networks=one_a_line)


class AgentQuerySet(OwnedQuerySet["Agent"]):
    viewing_role = Role.CATALOGUER
    operating_role = Role.MANAGER


class Agent(models.Model):
    """The program on a library's PC that reaches devices behind its firewall."""

    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="+", verbose_name=_("library")
    )
    name = models.CharField(_("name"), max_length=100)
    code_digest = models.CharField(max_length=64, blank=True, db_index=True, editable=False)
    code_expires_at = models.DateTimeField(null=True, editable=False)
    token_digest = models.CharField(max_length=64, blank=True, db_index=True, editable=False)
    last_seen_at = models.DateTimeField(_("last contact"), null=True, editable=False)

    objects = AgentQuerySet.as_manager()
    unversioned = ("last_seen_at",)

    class Meta:
        verbose_name = _("agent")
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("devices:agent", args=[self.pk])

    @property
    def is_paired(self) -> bool:
        return bool(self.token_digest)

    @property
    def is_online(self) -> bool:
        seen = self.last_seen_at
        return self.is_paired and seen is not None and timezone.now() - seen < timedelta(minutes=1)


def driver_choices() -> list[tuple[str, str]]:
    return [(driver.slug, driver.name) for driver in drivers().values()]


class DeviceQuerySet(OwnedQuerySet["Device"]):
    def of_kind(self, kind: Kind) -> Self:
        slugs = [driver.slug for driver in drivers().values() if driver.kind is kind]
        return self.filter(is_active=True, driver__in=slugs)

    def within_reach_of(self, library: Library) -> Self:
        """Those of the library, of its parent and of the branches of either."""
        homes = {library.institution.pk, library.heir.institution.pk}
        return self.filter(Q(library__in=homes) | Q(library__parent__in=homes))


class Device(models.Model):
    """A printer-encoder or a desk encoder. Without an agent, a worker connects to it."""

    library = models.ForeignKey(
        Library, on_delete=models.PROTECT, related_name="+", verbose_name=_("library")
    )
    name = models.CharField(_("name"), max_length=100)
    driver = models.CharField(_("make and model"), max_length=50, choices=driver_choices)
    agent = models.ForeignKey(
        Agent,
        on_delete=models.PROTECT,
        null=True,
        blank=True,
        related_name="devices",
        verbose_name=_("connection"),
    )
    address = models.CharField(
        _("network address"),
        max_length=300,
        blank=True,
        help_text=_("Such as 192.168.0.50:9100. With an agent, leave this empty."),
    )
    dpi = models.PositiveSmallIntegerField(
        _("print resolution"), default=203, choices=[(dpi, f"{dpi} dpi") for dpi in PRINTER_DPIS]
    )
    settings = models.JSONField(_("settings"), default=dict, blank=True)
    is_active = models.BooleanField(_("in service"), default=True)

    # What the last sender said of it.
    condition = models.CharField(
        _("state"), max_length=20, choices=CONDITIONS, blank=True, editable=False
    )
    reason = models.JSONField(null=True, editable=False)
    identity = models.CharField(_("reports itself as"), max_length=200, blank=True, editable=False)
    seen_at = models.DateTimeField(_("last contact"), null=True, editable=False)

    # One sender holds the device at a time. The number rises with each, and fences off the last.
    lease_number = models.PositiveBigIntegerField(default=0, editable=False)
    lease_until = models.DateTimeField(null=True, editable=False)
    order_in_hand = models.CharField(max_length=20, blank=True, editable=False)
    # Since when the printer's memory may hold a label whose attempt was left in doubt.
    unsettled_at = models.DateTimeField(null=True, editable=False)

    objects = DeviceQuerySet.as_manager()
    unversioned = (
        *("condition", "reason", "identity", "seen_at"),
        *("lease_number", "lease_until", "order_in_hand", "unsettled_at"),
    )

    class Meta:
        verbose_name = _("device")
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("devices:device", args=[self.pk])

    @property
    def make(self) -> Driver:
        return get_driver(self.driver)

    @property
    def band(self) -> Band:
        return self.make.band

    @property
    def is_printer(self) -> bool:
        return self.driver in drivers() and self.make.kind is Kind.PRINTER

    @property
    def full_settings(self) -> dict[str, Any]:
        """Also with the settings that its driver has gained since, and without any it has lost."""
        return {s.name: self.settings.get(s.name, s.default) for s in self.make.settings}

    @property
    def is_cut_off(self) -> bool:
        return self.agent is not None and not self.agent.is_online

    @property
    def remedy(self) -> str:
        """What someone must do before the device can go on, if anything."""
        return str(REMEDIES.get(self.condition, ""))

    @property
    def reason_text(self) -> str:
        return say(self.reason)

    def lock(self) -> None:
        """Hold this row until the transaction ends. Take it before a batch's lock, never after."""
        self.refresh_from_db(from_queryset=Device.objects.select_for_update(no_key=True))

"""The consortium as an ISBN agency, and as a client of other agencies."""

from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from consortium.core.network import parse_networks
from consortium.core.problems import Refused
from consortium.models import Singleton
from consortium.models.base import normalise
from resolver.models.base import StaffQuerySet, each
from resolver.models.prefixes import Prefix
from resolver.schemes import isbn_zone
from resolver.schemes.naptr import Server, parse_domain, parse_host_and_port


class DddsSettings(Singleton):
    name_server = models.CharField(
        _("name server to ask"),
        max_length=260,
        blank=True,
        help_text=_("A host, or host:port. While this is empty, no DNS is asked."),
    )
    root = models.CharField(
        _("zone of the first key"),
        max_length=100,
        default="urn.arpa",
        help_text=_("An ISBN's first key is “isbn” under this zone."),
    )
    allowed_networks = models.TextField(
        _("allowed private networks"),
        max_length=2000,
        blank=True,
        help_text=_(
            "Resolvers that DNS names are asked at public addresses only, and in these networks, "
            "such as 10.20.0.0/16."
        ),
    )
    domain = models.CharField(
        _("the agency's domain"),
        max_length=80,
        blank=True,
        help_text=_("Where the consortium publishes its rules, such as kr.isbn.example."),
    )
    groups = models.CharField(
        _("ISBN registration groups"), max_length=200, default="978-89 979-11"
    )
    partners = models.CharField(
        _("other agencies of these groups"),
        max_length=1000,
        blank=True,
        help_text=_("For a group that spans countries: the domains to try after our own catalog."),
    )
    catalog_host = models.CharField(
        _("host of this catalog"),
        max_length=260,
        blank=True,
        help_text=_("As host:port, if it differs from this site's address."),
    )
    primary = models.CharField(
        _("the zone's name server"),
        max_length=253,
        blank=True,
        help_text=_("For the zone file's SOA and NS records: a host outside the agency's domain."),
    )

    class Meta:
        verbose_name = _("DDDS settings")

    def clean(self) -> None:
        normalise(
            self,
            name_server=lambda text: _host_and_port(text, 53),
            root=parse_domain,
            allowed_networks=lambda text: " ".join(map(str, parse_networks(text))),
            domain=parse_domain,
            groups=each(isbn_zone.parse_group, limit=8),
            partners=each(parse_domain),
            catalog_host=_service_host,
            primary=parse_domain,
        )

    @property
    def agency(self) -> isbn_zone.Agency | None:
        if not self.domain:
            return None
        site = urlsplit(settings.SITE_URL)
        host, port = parse_host_and_port(
            self.catalog_host or site.netloc, 443 if site.scheme == "https" else 80
        )
        namespaces = Prefix.objects.exclude(nbn_namespace="").values_list(
            "nbn_namespace", flat=True
        )
        return isbn_zone.Agency(
            self.domain,
            self.groups.split(),
            Server(10, 0, port, host),
            self.partners.split(),
            sorted(set(namespaces)),
        )


class Publisher(models.Model):
    """A publisher that resolves its own ISBNs."""

    class Services(models.TextChoices):
        BOTH = "I2R+I2L", _("The book, or its address (I2R, I2L)")
        RESOURCE = "I2R", _("The book (I2R)")
        LOCATION = "I2L", _("The book's address (I2L)")
        ALL = "I2R+I2L+I2C", _("The book, its address or a description (I2R, I2L, I2C)")

    name = models.CharField(_("name"), max_length=200)
    isbn_prefix = models.CharField(
        _("ISBN prefix"),
        max_length=20,
        unique=True,
        help_text=_("The group and the publisher's number, such as 978-89-374."),
    )
    hosts = models.CharField(
        _("servers"),
        max_length=1000,
        help_text=_("Each as host:port, in the order to try them. Port 443 means HTTPS."),
    )
    services = models.CharField(
        _("services"), max_length=12, choices=Services, default=Services.BOTH
    )
    active = models.BooleanField(
        _("in service"),
        default=True,
        help_text=_("Otherwise its records are taken out of DNS, and the catalog answers for it."),
    )

    objects = StaffQuerySet.as_manager()

    class Meta:
        verbose_name = _("publisher")
        ordering = ["isbn_prefix"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("resolver:publisher", args=[self.pk])

    def clean(self) -> None:
        normalise(self, isbn_prefix=isbn_zone.parse_publisher_prefix, hosts=each(_service_host))
        groups = DddsSettings.load().groups.split()
        if self.isbn_prefix and self.active and self.group not in groups:
            text = _("The agency keeps only the groups %(groups)s.") % {"groups": ", ".join(groups)}
            raise ValidationError({"isbn_prefix": text})

    @property
    def group(self) -> str:
        return self.isbn_prefix.rpartition("-")[0]

    def records(self, agency: isbn_zone.Agency) -> isbn_zone.RecordSets:
        if not self.active or self.group not in agency.groups:
            return {}
        places = (parse_host_and_port(host, 80) for host in self.hosts.split())
        servers = [Server(10 * rank, 0, port, host) for rank, (host, port) in enumerate(places, 1)]
        return isbn_zone.publisher_records(agency, self.isbn_prefix, [self.services], servers)


def _host_and_port(text: str, default_port: int) -> str:
    host, port = parse_host_and_port(text, default_port)
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _service_host(text: str) -> str:
    host, port = parse_host_and_port(text, 80)
    if ":" in host or host.replace(".", "").isdigit():
        raise Refused("An SRV record needs a host's name, and %(host)s is an address.", host=host)
    return f"{host}:{port}"

"""From stored rows to what registrars are given: live, as a batch file, or as a zone file."""

import time
from collections.abc import Iterator

from django.db.models import QuerySet

from consortium.core.problems import Refused
from resolver.models import DddsSettings, Identifier, Prefix, Publisher, Registration
from resolver.registrars.base import Entry
from resolver.registrars.handle import entry_values
from resolver.schemes import isbn_zone
from resolver.schemes.handle_values import batch_block, batch_login
from resolver.schemes.locations import Target


def entry(identifier: Identifier) -> Entry:
    """With no location of its own a name leads to our resolver, which knows today's catalog."""
    retired, successor = not identifier.is_live, identifier.successor
    return Entry(
        name=identifier.name,
        owner=identifier.uuid.urn,
        resolver_url=identifier.resolver_url,
        targets=(not retired and identifier.targets) or [Target(identifier.resolver_url)],
        urn=identifier.urn or "",
        retired=retired,
        successor=successor.name if successor else "",
        successor_urn=(successor and successor.urn) or "",
        subjects=identifier.subjects,
        title=identifier.title,
        creators=identifier.creator_list,
        publisher=identifier.publisher,
        year=identifier.year or identifier.created_at.year,
        resource_type=identifier.resource_type,
    )


def dns_records(registration: Registration) -> isbn_zone.RecordSets:
    config = DddsSettings.load()
    if (agency := config.agency) is None:
        return {}
    if registration.publisher:
        records = registration.publisher.records(agency)
    else:
        records = isbn_zone.agency_records(agency) | isbn_zone.delegation_records(
            agency, config.root
        )
    inside = isbn_zone.within(registration.registrar.zone, records)
    if not inside and not registration.publisher and not registration.written:
        raise Refused(
            "Neither the agency's domain nor the first key lies in the zone %(zone)s.",
            zone=registration.registrar.zone,
        )
    return inside


def batch_file(prefix: Prefix) -> Iterator[bytes]:
    """Every public identifier of a prefix, for Handle.Net's `hdl-genericbatch`."""
    yield batch_login(prefix.prefix).encode()
    public: QuerySet[Identifier] = prefix.identifiers.public().order_by("pk")
    for identifier in (
        public.select_related("successor").prefetch_related("locations").iterator(1000)
    ):
        yield batch_block(identifier.name, entry_values(entry(identifier))).encode()


def zone_file() -> str:
    config = DddsSettings.load()
    if (agency := config.agency) is None:
        raise Refused("An administrator must first set the agency's domain.")
    records = isbn_zone.agency_records(agency)
    for publisher in Publisher.objects.all():
        records |= publisher.records(agency)
    primary, apex = config.primary or agency.catalog.host, f"{agency.domain}. {isbn_zone.TTL} IN"
    delegation = isbn_zone.zone_lines(isbn_zone.delegation_records(agency, config.root))
    return "".join(
        [
            f"; These belong in the zone {config.root}:\n",
            *(f"; {line}" for line in delegation),
            f"{apex} SOA {primary}. hostmaster.{agency.domain}. "
            f"{int(time.time())} 3600 600 1209600 60\n",
            f"{apex} NS {primary}.\n",
            *isbn_zone.zone_lines(records),
        ]
    )

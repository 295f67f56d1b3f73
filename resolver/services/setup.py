"""Prefixes, registrars, and the agency's register of publishers."""

import re
from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from consortium.core import audit, jobs
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.settings import save_settings
from consortium.models import Job
from resolver.models import (
    Counter,
    DddsSettings,
    Identifier,
    Prefix,
    Publisher,
    Registrar,
    Registration,
)
from resolver.schemes.agencies import datacite_accepts_prefix
from resolver.services import changes, issuing, outbox

CATCH_UP_JOB = "resolver.catch_up"
RECONCILE_JOB = "resolver.reconcile"

CHUNK = 1000

_BASE64 = re.compile(r"([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?")


@transaction.atomic
def save_prefix(
    prefix: Prefix, *, actor: Actor, registrars: Collection[Registrar] | None = None
) -> Prefix:
    """Identifiers that exist already are sent to a registrar that is added, and get their URN."""
    actor.require_staff()
    prefix.full_clean()
    before = set(prefix.registrars.all()) if prefix.pk else set()
    wanted = before if registrars is None else set(registrars)
    for registrar in wanted:
        _check_fit(prefix, registrar)
    new_namespace = not Prefix.objects.filter(
        pk=prefix.pk, nbn_namespace=prefix.nbn_namespace
    ).exists()
    audit.save(actor, prefix)
    prefix.registrars.set(wanted)
    if wanted != before:
        names = [", ".join(sorted(map(str, chosen))) for chosen in (before, wanted)]
        audit.record(actor, Message("Changed"), prefix, changes={"registrars": names})
    for dropped in before - wanted:
        dropped.registrations.filter(identifier__prefix=prefix, confirmed_at=None).delete()
    if new_namespace:
        outbox.queue_dns([])
    if (
        wanted - before or (new_namespace and prefix.nbn_namespace)
    ) and prefix.identifiers.exists():
        title = Message("Bringing the identifiers of %(prefix)s up to date", prefix=prefix.prefix)
        params = {"prefix": prefix.pk}
        jobs.enqueue(CATCH_UP_JOB, title, actor=actor, params=params)
    return prefix


def catch_up(run: jobs.Run) -> None:
    """Give a prefix's identifiers the URNs and the registrations that they lack."""
    prefix = Prefix.objects.get(pk=run.params["prefix"])
    rows = prefix.identifiers.order_by("pk")
    total, place = rows.count(), {"after": 0, "done": 0} | run.checkpoint
    while True:
        with transaction.atomic():
            Counter.lock()
            chunk = list(rows.filter(pk__gt=place["after"])[:CHUNK])
            if not chunk:
                return
            if prefix.nbn_namespace:
                lacking = [one for one in chunk if not one.urn and one.is_live]
                issuing.assign_urns(prefix, lacking)
                Identifier.objects.bulk_update(lacking, ["urn"], batch_size=200)
                changes.changed(lacking, "urn")
            outbox.queue(chunk)
            place = {"after": chunk[-1].pk, "done": place["done"] + len(chunk)}
            run.progress(place["done"], max(total, place["done"]), checkpoint=place)


@transaction.atomic
def save_registrar(registrar: Registrar, *, actor: Actor, password: str = "") -> Registrar:
    """Without a new password the old one is kept, but it is never sent to a new address."""
    actor.require_admin()
    before = Registrar.objects.select_for_update().filter(pk=registrar.pk).first()
    if before and before.kind != registrar.kind:
        raise ValidationError({"kind": _("A registrar's kind cannot change. Add another.")})
    if not password and (before is None or before.address != registrar.address):
        raise Refused("Enter the password or key. A stored one is never sent to a new address.")
    if before:
        registrar.password, registrar.leased_until = before.password, before.leased_until
    registrar.password = password or registrar.password
    registrar.full_clean()
    if registrar.kind == Registrar.Kind.DNS and not _BASE64.fullmatch(registrar.password):
        raise Refused("A TSIG key is written in Base64.")
    registrar.ready_at, registrar.failures, registrar.error = timezone.now() - outbox.BURST, 0, None
    audit.save(actor, registrar)
    if before and (before.address, before.zone) != (registrar.address, registrar.zone):
        registrar.registrations.update(confirmed_at=None, registered_doi="")
        outbox.send_again(registrar.registrations.all())
    elif before and before.failures:  # What they were waiting for may just have been mended.
        outbox.send_again(
            registrar.registrations.filter(state=Registration.State.PENDING, attempts__gt=0)
        )
    if registrar.kind == Registrar.Kind.DNS:
        outbox.queue_dns(Publisher.objects.all())
    outbox.wake(registrar.pk)
    return registrar


def start_reconciling(registrar: Registrar, *, actor: Actor) -> Job:
    actor.require_staff()
    return jobs.enqueue(
        RECONCILE_JOB,
        Message("Reading back from %(registrar)s", registrar=registrar.name),
        actor=actor,
        params={"registrar": registrar.pk},
        url=registrar.get_absolute_url(),
        key=reconciling_key(registrar),
    )


def reconciling_key(registrar: Registrar) -> str:
    return f"{RECONCILE_JOB}:{registrar.pk}"


@transaction.atomic
def save_publisher(publisher: Publisher, *, actor: Actor) -> Publisher:
    actor.require_staff()
    publisher.full_clean()
    audit.save(actor, publisher)
    outbox.queue_dns([publisher])
    return publisher


@transaction.atomic
def save_ddds_settings(config: DddsSettings, *, actor: Actor) -> DddsSettings:
    save_settings(config, actor=actor)
    outbox.queue_dns(Publisher.objects.all())
    return config


def _check_fit(prefix: Prefix, registrar: Registrar) -> None:
    if registrar.kind == Registrar.Kind.DNS:
        raise Refused("A name server takes the agency's rules, and no prefix.")
    if registrar.kind == Registrar.Kind.DATACITE and not datacite_accepts_prefix(prefix.prefix):
        raise Refused("DataCite takes only prefixes of “10.” and four or five digits.")
    if registrar.kind == Registrar.Kind.NBN and not prefix.nbn_namespace:
        raise Refused("%(registrar)s needs a URN:NBN namespace.", registrar=registrar.name)

"""Empty the outbox, and read back. No transaction is open while a registrar is asked."""

import random
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db.models import DateTimeField, F, QuerySet, Value
from django.db.models.functions import Greatest
from django.utils import timezone

from consortium.core import hold, jobs, outgoing
from consortium.core.problems import Message, Refused
from resolver.models import Registrar, Registration
from resolver.registrars.base import ConflictError, NotYetError, UnavailableError
from resolver.registrars.datacite import DataCiteClient, registered_spelling
from resolver.registrars.dns_update import DnsClient
from resolver.registrars.handle import HandleClient
from resolver.registrars.nbn import NbnClient
from resolver.registrars.rest import RestClient
from resolver.schemes.naptr import parse_host_and_port
from resolver.services import entries, outbox

FIRST_WAIT_SECONDS = 15
LONGEST_WAIT_SECONDS = 3600

_Client = RestClient[Any] | DnsClient
_REST_CLIENTS: dict[str, type[RestClient[Any]]] = {
    Registrar.Kind.HANDLE: HandleClient,
    Registrar.Kind.DATACITE: DataCiteClient,
    Registrar.Kind.NBN: NbnClient,
}
_State = Registration.State


def sweep() -> None:
    """Wake a worker for each registrar that has something due and nobody at it."""
    for registrar in _ready().filter(leased_until__lte=timezone.now()):
        if registrar.registrations.due().exists():
            outbox.wake(registrar.pk)


def deliver(registrar_id: int) -> None:
    """Send what is due, until the rate limit or a fault says to stop."""
    lease = _lease_end()
    free = _ready().filter(pk=registrar_id, leased_until__lte=timezone.now())
    if not free.update(leased_until=lease):
        return
    try:
        registrar = Registrar.objects.get(pk=registrar_id)
        with closing(_client(registrar)) as client:
            while row := registrar.registrations.due().order_by("due_at").first():
                renewed = _lease_end()
                # If an administrator has changed the address, this client is not used again.
                held = _ready().filter(
                    pk=registrar_id, leased_until=lease, address=registrar.address
                )
                if not held.update(leased_until=renewed):
                    break
                lease = renewed
                try:
                    _send(registrar, client, row)
                except outgoing.PutOff:
                    _unchanged(row).update(attempts=row.attempts, due_at=row.due_at)
                    break
    finally:
        held = Registrar.objects.filter(pk=registrar_id, leased_until=lease)
        held.update(leased_until=timezone.now())


def reconcile(run: jobs.Run) -> dict[str, Any]:
    """Read back everything that was registered, and mark what differs. Writes nothing there."""
    registrar = Registrar.objects.get(pk=run.params["registrar"])
    rows = registrar.registrations.filter(state__in=[_State.REGISTERED, _State.DRIFTED])
    total = rows.count()
    tally = {"after": 0, "checked": 0, "drifted": 0} | run.checkpoint
    with closing(_client(registrar)) as client:
        while row := rows.filter(pk__gt=tally["after"]).order_by("pk").first():
            if not _has_allowance(registrar):
                run.progress(tally["checked"], total)
                time.sleep(1)
                continue
            try:
                with _metered(registrar, client):
                    problems = _drift(client, row)
            except outgoing.Busy:
                run.progress(tally["checked"], total)
                time.sleep(1)
                continue
            except UnavailableError as error:
                if not error.retry_after:
                    raise
                continue
            _settle(row, _State.DRIFTED if problems else _State.REGISTERED, problems)
            tally["after"] = row.pk
            tally["checked"] += 1
            tally["drifted"] += bool(problems)
            run.progress(tally["checked"], max(total, tally["checked"]), checkpoint=tally)
    return {"checked": tally["checked"], "drifted": tally["drifted"]}


def _send(registrar: Registrar, client: _Client, row: Registration) -> None:
    # Put off beforehand, so that a record that kills its worker does not hold up the others.
    _unchanged(row).update(attempts=row.attempts + 1, due_at=_after_wait(row.attempts))
    try:
        with _metered(registrar, client):
            if isinstance(client, DnsClient):
                _send_records(client, row)
            elif row.identifier:
                client.send(entries.entry(row.identifier))
    except outgoing.PutOff:
        raise
    except (UnavailableError, NotYetError) as error:
        _settle(row, _State.PENDING, [error.message])
    except ConflictError as error:
        _settle(row, _State.CONFLICT, [error.message], registered_doi="")
    except Refused as error:
        _settle(row, _State.FAILED, [error.message])
    else:
        at_datacite = row.identifier and registrar.kind == Registrar.Kind.DATACITE
        doi = registered_spelling(str(row.identifier)) if at_datacite else ""
        _settle(row, _State.REGISTERED, [], registered_doi=doi)


def _send_records(client: DnsClient, row: Registration) -> None:
    wanted, stored = entries.dns_records(row), Registration.objects.filter(pk=row.pk)
    written = {
        owner: sorted({*wanted.get(owner, []), *row.written.get(owner, [])})
        for owner in wanted | row.written
    }
    stored.update(written=written)
    client.send(wanted, written)
    stored.update(written=wanted)


def _drift(client: _Client, row: Registration) -> list[Message]:
    if isinstance(client, DnsClient):
        return client.drift(entries.dns_records(row))
    return client.drift(entries.entry(row.identifier)) if row.identifier else []


def _settle(row: Registration, state: str, problems: Sequence[Message], **more: object) -> None:
    if state == _State.REGISTERED:
        more["confirmed_at"] = timezone.now()
    _unchanged(row).update(state=state, problems=[p.to_json() for p in problems], **more)


def _unchanged(row: Registration) -> QuerySet[Registration]:
    return Registration.objects.filter(pk=row.pk, queued_at=row.queued_at)


@contextmanager
def _metered(registrar: Registrar, client: _Client) -> Iterator[None]:
    """Charge the block's requests to the rate limit, and back off if the registrar is down."""
    before, fault, is_put_off = client.requests, None, False
    try:
        yield
    except outgoing.PutOff:
        is_put_off = True
        raise
    except UnavailableError as error:
        fault = error
        raise
    finally:
        cost = timedelta(minutes=(client.requests - before) / registrar.requests_per_minute)
        earliest = timezone.now() - outbox.BURST
        if fault:
            earliest = _after_wait(registrar.failures, at_least=fault.retry_after)
        stored = Registrar.objects.filter(pk=registrar.pk)
        ready_at = Greatest(F("ready_at"), Value(earliest), output_field=DateTimeField()) + cost
        if is_put_off:  # which says nothing of the registrar, good or bad
            stored.update(ready_at=ready_at)
        else:
            registrar.failures = registrar.failures + 1 if fault else 0
            problem = fault.message.to_json() if fault else None
            stored.update(ready_at=ready_at, failures=registrar.failures, error=problem)


def _after_wait(failures: int, *, at_least: float = 0) -> datetime:
    """Twice as long after each failure, and spread a little so that retries do not bunch."""
    wait = min(FIRST_WAIT_SECONDS * 2 ** min(failures, 20), LONGEST_WAIT_SECONDS)
    wait = max(wait * random.uniform(1, 1.2), min(at_least, 24 * 3600))
    return timezone.now() + timedelta(seconds=wait)


def _ready() -> QuerySet[Registrar]:
    if hold.is_held():
        return Registrar.objects.none()
    return Registrar.objects.filter(enabled=True, ready_at__lte=timezone.now())


def _has_allowance(registrar: Registrar) -> bool:
    return Registrar.objects.filter(pk=registrar.pk, ready_at__lte=timezone.now()).exists()


def _lease_end() -> datetime:
    return timezone.now() + timedelta(seconds=4 * settings.JOB_LEASE_SECONDS)


def _client(registrar: Registrar) -> _Client:
    login = (registrar.username, registrar.password)
    if registrar.kind == Registrar.Kind.DNS:
        return DnsClient(parse_host_and_port(registrar.address, 53), registrar.zone, *login)
    return _REST_CLIENTS[registrar.kind](
        registrar.address, *login, certificate=registrar.certificate, heeds_hold=True
    )

"""Registering devices and pairing agents."""

import secrets
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from catalog.feeds.services import setup as feeds
from consortium.core import audit, network, versions
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.core.settings import save_settings
from consortium.models import ApiToken, Library, Role
from tags.devices.models import Agent, Device, DirectAccess
from tags.devices.services import direct, dispatch
from tags.drivers.addresses import Scheme

CODE_LIFETIME = timedelta(minutes=15)

_CODE_LETTERS = "ABCDEFGHJKMNPQRSTVWXYZ23456789"  # none that is mistaken for another
_USED_BY_SENDERS = ("agent", "address", "dpi", "settings")


def save_device(device: Device, *, actor: Actor) -> Device:
    """Add or change a device. Its library and its driver are for good."""
    actor.require(Role.CATALOGUER, device.library_id)
    stored = Device.objects.filter(pk=device.pk).first()
    if stored and (stored.library_id, stored.driver) != (device.library_id, device.driver):
        raise Refused("A device keeps its library and its model. Add another device.")
    device.library.refuse_if_ended()
    device.settings = device.make.clean_settings(device.settings)
    if device.agent:
        if device.agent.library.institution != device.library.institution:
            raise Refused("Choose an agent of the device's own library.")
        if device.address:
            raise Refused("Leave the address empty: the agent keeps it in its own settings.")
    elif stored is None or stored.agent_id or stored.address != device.address:
        _vet_address(device, actor)
    if device.is_active and not device.agent:
        # Two rows for one printer would be two jobs at a time on it.
        twins = Device.objects.filter(is_active=True, agent=None, address=device.address)
        if twins.exclude(pk=device.pk).exists():
            raise Refused(
                "Another device in service has the address %(address)s.", address=device.address
            )
    if stored is None:
        return audit.save(actor, device)
    with transaction.atomic():
        stored.lock()
        versions.hold(device)
        if not device.is_active and stored.runs.filter(finished_at=None).exists():
            raise Refused("Cancel or move this printer's runs first.")
        if any(getattr(stored, name) != getattr(device, name) for name in _USED_BY_SENDERS):
            _let_go(stored)
        for name in ("name", "is_active", *_USED_BY_SENDERS):
            setattr(stored, name, getattr(device, name))
        return audit.save(actor, stored)


def _vet_address(device: Device, actor: Actor) -> None:
    if not device.address:
        raise Refused("Give the device's address, or choose an agent.")
    address = device.make.clean_address(device.address)
    if address.scheme is not Scheme.TCP and not actor.is_admin:
        raise Refused(
            "A serial or USB device is reached through an agent. Only an administrator can "
            "add one that is plugged into the server."
        )
    device.address = str(address)
    direct.locate(device)


def _let_go(device: Device) -> None:
    """A sender must not go on with the old settings."""
    if device.order_in_hand:
        raise Refused("%(device)s is at work. Pause it first.", device=device.name)
    dispatch.revoke(device)
    device.condition, device.reason = "", None


def allow_networks(text: str, *, actor: Actor) -> DirectAccess:
    actor.require_admin()
    access = DirectAccess.load()
    access.networks = network.one_a_line(text)
    return save_settings(access, actor=actor)


def add_agent(library: Library, name: str, *, actor: Actor) -> Agent:
    actor.require(Role.MANAGER, library)
    library.refuse_if_ended()
    return audit.save(actor, Agent(library=library, name=name))


@transaction.atomic
def issue_code(agent: Agent, *, actor: Actor) -> str:
    """A code that pairs one PC, once. A PC that is paired already works until then."""
    actor.require(Role.MANAGER, agent.library_id)
    agent.library.refuse_if_ended()
    code = "-".join("".join(secrets.choice(_CODE_LETTERS) for _ in range(4)) for _ in range(3))
    agent.code_digest, agent.code_expires_at = _code_digest(code), timezone.now() + CODE_LIFETIME
    agent.save(update_fields=["code_digest", "code_expires_at"])
    audit.record(actor, Message("Issued a pairing code"), agent)
    return code


@transaction.atomic
def pair(code: str) -> tuple[Agent, str]:
    """Exchange a code for the agent's token."""
    valid = Agent.objects.filter(code_digest=_code_digest(code), code_expires_at__gt=timezone.now())
    agent, token = valid.first(), secrets.token_urlsafe(32)
    if agent is None or not valid.update(code_digest="", token_digest=ApiToken.digest_of(token)):
        raise Refused("The pairing code is wrong, used or expired. Get a new one in the portal.")
    agent.refresh_from_db()
    audit.record(Actor(name=agent.name), Message("Paired"), agent)
    return agent, token


@transaction.atomic
def unpair(agent: Agent, *, actor: Actor) -> None:
    actor.require(Role.MANAGER, agent.library_id)
    agent.code_digest = agent.token_digest = ""
    agent.save(update_fields=["code_digest", "token_digest"])
    audit.record(actor, Message("Unpaired"), agent)
    feeds.stop_those_of_agent(agent.pk, actor=actor)


def _code_digest(code: str) -> str:
    return ApiToken.digest_of("".join(filter(str.isalnum, code.upper())))
